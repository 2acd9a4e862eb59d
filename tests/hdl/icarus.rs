//! Icarus runs a module `m (clk, rst, a, y)` on random inputs, with resets of every length and pulses between edges.

use crate::common::Scratch;

const CYCLES: usize = 600;

/// How the module is driven. Outputs narrower than 32 bits are extended by their sign, as in any parent.
#[derive(Clone, Copy)]
pub struct Bench {
    pub inputs: usize,
    pub resets_high: bool,
}

impl Bench {
    /// The outputs in each cycle, with `x` where they are unknown.
    pub fn run(self, scratch: &Scratch, file: &str) -> String {
        let (top, active) = (self.inputs - 1, u8::from(self.resets_high));
        scratch.write(
            "icarus.v",
            format!(
                "module bench;
                    reg clk, rst; reg [{top}:0] a; wire [31:0] y; integer cycle, seed = 1;
                    m dut (clk, rst, a, y);
                    initial begin
                        #1 clk = 0;
                        for (cycle = 0; cycle < {CYCLES}; cycle = cycle + 1) begin
                            a = $random(seed) >> 8;
                            rst = cycle == 0 || ($random(seed) >> 8) % (rst == {active} ? 2 : 12) == 0 ? {active} : !{active};
                            #1 if (rst != {active} && ($random(seed) >> 8) % 40 == 0) begin rst = !rst; #1 rst = !rst; end
                            #1 $display(\"%b\", y);
                            #1 clk = 1;
                            #1 clk = 0;
                            #1;
                        end
                    end
                endmodule"
            ),
        );
        scratch.tool("iverilog", &["-g2012", "-o", "icarus", "icarus.v", file]);
        let outputs = scratch.tool("vvp", &["-n", "icarus"]).stdout;
        assert_eq!(outputs.lines().count(), CYCLES, "{outputs}");
        outputs
    }

    /// Learns `file`. The result must show every value that the source defines, and both must pass the test bench.
    #[track_caller]
    pub fn assert_drops_in(self, scratch: &Scratch, file: &str, style: &str) -> String {
        let learned = scratch.s4(&[
            "learn",
            file,
            "--style",
            style,
            "-o",
            "learned.v",
            "--testbench",
            "bench.v",
        ]);
        let source = scratch.read(file);
        assert_eq!(learned.code, Some(0), "{source}{}", learned.stderr);
        let (expected, actual) = (self.run(scratch, file), self.run(scratch, "learned.v"));
        assert!(!actual.contains('x'), "{source}");
        assert_eq!(
            first_difference(&expected, &actual),
            None,
            "{source}{}",
            learned.stderr
        );
        for design in [file, "learned.v"] {
            scratch.tool("iverilog", &["-g2012", "-o", "bench", "bench.v", design]);
            let verdict =
                crate::common::Run::of(&mut scratch.command("vvp", &["-n", "bench"])).stdout;
            // Icarus gives `x` for `r ^ r` while `r` has no value, although every value gives 0.
            let values = || verdict.lines().filter_map(|line| line.split_once(", got "));
            let is_pessimism = design == file
                && values().count() > 0
                && values().all(|(_, got)| got.contains('x'))
                && !learned.stderr.contains("uninitialised");
            assert!(
                verdict.starts_with("PASS") || is_pessimism,
                "{design}\n{source}{verdict}"
            );
        }
        learned.says("proved").stderr
    }
}

/// The first cycle in which one run has a 0 where the other has a 1.
pub fn first_difference(first: &str, second: &str) -> Option<usize> {
    let clashes = |(first, second): (&str, &str)| {
        first
            .chars()
            .zip(second.chars())
            .any(|pair| matches!(pair, ('0', '1') | ('1', '0')))
    };
    first.lines().zip(second.lines()).position(clashes)
}
