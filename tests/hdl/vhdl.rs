//! VHDL, with GHDL's simulator as the judge. Its synthesis writes wrong Verilog for several of these constructs.

use crate::common::Scratch;
use crate::{check, s4};

const HEAD: &str = "library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;";

/// Each gives four bits from `s`, signed, `u`, unsigned, and `n`, a number from 0 to 3.
const EXPRESSIONS: [&str; 22] = [
    "shift_right(s, n)",
    "shift_left(s, n)",
    "signed(shift_right(u, n))",
    "signed(rotate_left(u, n))",
    "signed(rotate_right(u, n))",
    "s / 3",
    "s / to_signed(-2, 4)",
    "s mod 3",
    "s mod to_signed(-3, 4)",
    "s rem 3",
    "signed(u mod 3)",
    "abs s",
    "-s",
    "resize(s * to_signed(n, 3), 7)(6 downto 3)",
    "resize(s(3 downto 2), 4)",
    "minimum(s, to_signed(n, 4))",
    "signed(maximum(u, to_unsigned(n, 4)))",
    "signed(resize(shift_right(WIDE, 12 * n), 4))",
    "TABLE(n)",
    "to_signed(1, 4) when s < n else to_signed(2, 4) when u >= n + 9 else (others => s(n))",
    "(xor u) & (and u) & (or u) & (s ?= 3)",
    "picked",
];

#[test]
#[ignore = "needs ghdl and yosys"]
fn every_operator_means_what_it_does_in_ghdl() {
    let scratch = Scratch::new();
    let width = 4 * EXPRESSIONS.len();
    let lanes: String = EXPRESSIONS
        .iter()
        .zip(0..)
        .map(|(value, lane)| format!("y({} downto {}) <= {value};\n", 4 * lane + 3, 4 * lane))
        .collect();
    scratch.write(
        "m.vhd",
        format!(
            "{HEAD} entity m is port (input : in unsigned(5 downto 0); y : out signed({width} - 1 downto 0)); end;
            architecture rtl of m is
                type table_t is array (0 to 3) of signed(3 downto 0);
                constant TABLE : table_t := (x\"1\", x\"7\", x\"a\", x\"4\");
                constant WIDE : unsigned(39 downto 0) := x\"b40000c6a1\";
                signal s, picked : signed(3 downto 0); signal u : unsigned(3 downto 0); signal n : natural range 0 to 3;
            begin
                u <= input(3 downto 0); s <= signed(u); n <= to_integer(input(5 downto 4));
                process (all) begin
                    case n is when 0 => picked <= x\"5\"; when 1 => picked <= s; when others => picked <= not s; end case;
                    if u = 7 then picked(n) <= '0'; end if;
                end process;
                {lanes}
            end;"
        ),
    );
    scratch.write(
        "bench.vhd",
        format!(
            "{HEAD} use std.textio.all; entity bench is end;
            architecture run of bench is signal a : unsigned(5 downto 0); signal y : signed({width} - 1 downto 0); begin
                dut : entity work.m port map (a, y);
                process variable row : line; begin
                    for i in 0 to 63 loop a <= to_unsigned(i, 6); wait for 1 ns; write(row, to_string(y)); writeline(output, row); end loop;
                    wait;
                end process;
            end;"
        ),
    );
    let expected = scratch
        .tool(
            "ghdl",
            &[
                "-c",
                "--std=08",
                "m.vhd",
                "bench.vhd",
                "-r",
                "bench",
                "--ieee-asserts=disable",
            ],
        )
        .stdout;
    assert_eq!(expected.lines().count(), 64);

    let model = crate::common::learn(s4::Sources::new().file(scratch.path("m.vhd")));
    for (input, row) in (0..).zip(expected.lines()) {
        let output = &model.machine().run([s4::Letter::from(input)])[0].output;
        for (bit, digit) in row.chars().rev().enumerate() {
            assert_eq!(
                output.bit(bit),
                digit == '1',
                "`{}` on {input:06b}",
                EXPRESSIONS[bit / 4]
            );
        }
    }
}

#[test]
#[ignore = "needs ghdl and yosys"]
fn an_entity_keeps_its_generics_ranges_and_reset() {
    let scratch = Scratch::new();
    scratch.write("leaf.vhd", format!("{HEAD} entity leaf is port (i : in std_logic; o : out std_logic); end; architecture rtl of leaf is begin o <= not i; end;"));
    scratch.write(
        "m.vhdl",
        format!(
            "{HEAD} entity Ring is generic (Size : natural := 2; FLIP : boolean := true);
                port (Clk, Clear_n : in std_logic; r : in std_logic_vector(0 to Size - 1); y : out signed(2 downto 1)); end;
            architecture rtl of Ring is type state_t is (idle, busy, done); signal state : state_t; signal calm : std_logic; begin
                u : entity work.leaf port map (r(0), calm);
                process (Clk, Clear_n) begin
                    if Clear_n = '0' then state <= idle; elsif rising_edge(Clk) then
                        case state is when idle => if calm = '0' then state <= busy; end if; when busy => state <= done; when others => state <= idle; end case;
                    end if;
                end process;
                with state select y <= \"00\" when idle, \"01\" when busy, signed(r(1 to 2)) when others;
            end;"
        ),
    );
    let learned = s4(&scratch, "learn m.vhdl leaf.vhd -P size=3")
        .exits(0)
        .says("3 states")
        .has_no_warning();
    learned
        .prints("module Ring #(\n    parameter Size = 3,\n    parameter FLIP = 1\n)")
        .prints("[0:2]        r,")
        .prints("signed [2:1] y")
        .prints("negedge Clear_n");
    check(
        &scratch,
        "leaf.vhd m.vhdl -P Size=3",
        "r[0] -> X(y[1] && !y[2]) && X X (y[2] <-> r[1])",
    )
    .exits(0);
    s4(&scratch, "learn m.vhdl leaf.vhd -P N=3 -P Size=3")
        .exits(2)
        .says("no source has a parameter `N`");
    scratch.write("leaf.vhd", "entity leaf is port (i : in bit; end;");
    s4(&scratch, "learn leaf.vhd").exits(2).says("leaf.vhd:1:");
}

#[test]
#[ignore = "needs ghdl and yosys"]
fn a_slice_that_ghdl_gets_wrong_is_refused_or_right() {
    let scratch = Scratch::new();
    scratch.write(
        "m.vhd",
        format!(
            "{HEAD} entity m is port (s : in unsigned(5 downto 0); k : in unsigned(0 downto 0); y : out unsigned(1 downto 0)); end;
            architecture rtl of m is signal n : natural range 0 to 1; begin n <= to_integer(k); y <= s(n + 3 downto n + 2); end;"
        ),
    );
    let run = check(&scratch, "m.vhd", "G(!k -> (y[0] <-> s[2]))");
    if run.code != Some(0) {
        run.exits(2)
            .says("m.vhd:2:")
            .says("synthesizes a slice wrongly");
    }
}
