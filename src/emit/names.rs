//! Identifiers. A user's name stays itself wherever an escaped identifier can hold it.

use rustc_hash::FxHashSet;

/// The keywords of Verilog and SystemVerilog, and the words that Icarus and Verilator reserve besides.
const KEYWORDS: &str = "accept_on alias always always_comb always_ff always_latch and assert assign assume automatic \
    before begin bind bins binsof bit bool break buf bufif0 bufif1 byte case casex casez cell chandle checker class \
    clocking cmos config const constraint context continue cover covergroup coverpoint cross deassign default defparam \
    design disable dist do edge else end endcase endchecker endclass endclocking endconfig endfunction endgenerate \
    endgroup endinterface endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable \
    endtask enum event eventually expect export extends extern final first_match for force foreach forever fork \
    forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies \
    import incdir include initial inout input inside instance int integer interconnect interface intersect join \
    join_any join_none large let liblist library local localparam logic longint macromodule mailbox matches medium \
    modport module nand negedge nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package \
    packed parameter pmos posedge primitive priority process program property protected pull0 pull1 pulldown pullup \
    pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real realtime ref reg reject_on \
    release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually s_nexttime s_until \
    s_until_with scalared semaphore sequence shortint shortreal showcancelled signed small soft solve specify \
    specparam static string strong strong0 strong1 struct super supply0 supply1 sync_accept_on sync_reject_on table \
    tagged task this throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg \
    type typedef union unique unique0 unsigned until until_with untyped use uwire var vectored virtual void wait \
    wait_order wand weak weak0 weak1 while wildcard wire with within wone wor wreal xnor xor";

/// The identifiers of one scope.
#[derive(Clone)]
pub struct Names {
    keywords: FxHashSet<&'static str>,
    taken: FxHashSet<String>,
}

impl Default for Names {
    fn default() -> Self {
        Names {
            keywords: KEYWORDS.split_whitespace().collect(),
            taken: FxHashSet::default(),
        }
    }
}

impl Names {
    /// An unused identifier that is as close to `wish` as can be. An escaped one ends in its blank.
    pub fn claim(&mut self, wish: &str) -> String {
        let stem = printable(wish);
        let mut name = stem.clone();
        for number in 2.. {
            if self.taken.insert(name.clone()) {
                break;
            }
            name = format!("{stem}_{number}");
        }
        let starts_well = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
        let is_plain = starts_well && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if is_plain && !self.keywords.contains(name.as_str()) {
            name
        } else {
            format!("\\{name} ")
        }
    }
}

/// The name without what a preprocessor would take for a comment, a string or a macro, even in an escaped identifier.
pub fn printable(name: &str) -> String {
    let visible = name.replace(|c: char| !c.is_ascii_graphic() || "`\"\\".contains(c), "_");
    let text = visible
        .replace("//", "/_")
        .replace("/*", "_*")
        .replace("*/", "*_");
    if text.is_empty() {
        "_".to_owned()
    } else {
        text
    }
}

/// The name as part of an identifier that is made up here: `p[1][0]` gives `p_1_0`.
pub fn word(name: &str) -> String {
    let parts: Vec<_> = name
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|part| !part.is_empty())
        .collect();
    let word = parts.join("_");
    if word.starts_with(|c: char| c.is_ascii_alphabetic()) {
        word
    } else {
        format!("signal_{word}")
    }
}

/// The same without a mark of a port's direction, as in `grant_o` or `o_grant`.
pub fn stem(port: &str) -> String {
    let name = word(port);
    let ends = ["_o", "_i"]
        .into_iter()
        .find_map(|mark| name.strip_suffix(mark));
    let starts = ["o_", "i_"]
        .into_iter()
        .find_map(|mark| name.strip_prefix(mark));
    word(ends.or(starts).unwrap_or(&name))
}
