//! Each test damages a right text, and the check must then refuse it.

use crate::emit::checks::Written;
use crate::{Budget, Emitter, Format, Model, ResetStyle, Sources, Style};

fn hold_arbiter() -> Model {
    learned("hdl/netlists/hold.aag")
}

fn learned(netlist: &str) -> Model {
    let target = Sources::new().file(netlist).load().unwrap();
    target
        .learn(&Default::default())
        .unwrap()
        .into_model()
        .unwrap()
}

#[track_caller]
fn assert_refused(model: &Model, style: Style, damages: &[(&str, &str)]) {
    let text = String::from_utf8(
        Emitter::new(model)
            .style(style)
            .render(Format::Verilog)
            .unwrap(),
    )
    .unwrap();
    for (right, wrong) in damages {
        assert!(text.contains(right), "{right:?} is not in:\n{text}");
        let checked = Written::read(
            text.replacen(right, wrong, 1),
            model.machine.ports(),
            &model.module,
        )
        .and_then(|written| written.check_model(model, &Budget::default()));
        assert!(checked.is_err(), "{wrong:?} passes in place of {right:?}");
    }
}

#[test]
fn wrong_logic_is_refused() {
    let model = hold_arbiter();
    let damages = [
        (" & ", " | "),
        ("~", ""),
        ("i < 4", "i < 3"),
        ("i = 1;", "i = 2;"),
        ("bits[i - 1]", "bits[i]"),
        ("[0] = 1'b0", "[0] = 1'b1"),
        ("bits[i - 1]", "request[i - 1]"),
    ];
    assert_refused(&model, Style::Small, &damages);
    assert_refused(
        &model,
        Style::Case,
        &[
            ("grant = 4'b0001", "grant = 4'b0011"),
            ("state_next = GRANT_1", "state_next = GRANT_2"),
            ("GRANT_0: begin", "GRANT_1: begin"),
        ],
    );
}

#[test]
fn wrong_loops_are_refused() {
    let damages = [
        ("i < j;", "i < j - 1;"),
        ("j < 4", "j < 5"),
        ("!order[j*(j - 1)/2 + i]", "!order[j*(j - 1)/2]"),
        (
            "for (i = 0; i < j; i = i + 1)",
            "for (j = 0; j < 1; j = j + 1)",
        ),
        (
            "unbeaten = asking;",
            "unbeaten = asking; unbeaten[i] = asking[i];",
        ),
        ("unbeaten(request, order_reg)", "unbeaten(request)"),
    ];
    assert_refused(
        &learned("hdl/netlists/least_recently_granted.aag"),
        Style::Small,
        &damages,
    );
}

#[test]
fn a_wrong_clock_or_reset_is_refused() {
    let damages = [
        ("posedge clk", "negedge clk"),
        ("posedge clk", "posedge request[0]"),
        ("posedge clk", "posedge clk or posedge rst"),
        ("if (rst)", "if (!rst)"),
        ("if (rst)", "if (rst && request[0])"),
        ("if (rst)", "if (1'b0)"),
        ("mask_reg <= 4'b0", "mask_reg <= 4'b1"),
        ("assign grant = ", "assign grant = {4{~rst}} & "),
        ("assign grant = ", "assign grant = {4{~clk}} & "),
        ("mask_reg = 4'b0;", "mask_reg;"),
    ];
    assert_refused(&hold_arbiter(), Style::Small, &damages);
    let asynchronous = hold_arbiter()
        .with_reset_style(ResetStyle::Asynchronous)
        .unwrap();
    assert_refused(
        &asynchronous,
        Style::Small,
        &[
            (" or posedge rst", ""),
            ("or posedge rst", "or negedge rst"),
        ],
    );
}

#[test]
fn a_wrong_interface_is_refused() {
    let damages = [
        ("module hold", "module other"),
        ("[3:0] request", "[0:3] request"),
        ("[3:0] request", "[4:0] request"),
        ("[3:0] grant", "signed [3:0] grant"),
        ("output wire", "input wire"),
        ("[3:0] grant", "[3:0] grant, input wire extra"),
    ];
    assert_refused(&hold_arbiter(), Style::Small, &damages);
}

#[test]
fn text_that_tools_could_read_differently_is_refused() {
    let model = hold_arbiter();
    let damages = [
        (
            "assign grant = ",
            "assign grant[0] = 1'b1;\nassign grant = ",
        ),
        ("assign grant = ", "// assign grant = "),
        ("assign grant = ", "assign grant = 2'b11 & "),
        ("assign grant = ", "assign grant = 4'bx | "),
        ("assign grant = ", "assign grant[4] = "),
        ("mask_reg <= mask_next", "mask_reg = mask_next"),
        (
            "endmodule",
            "always @(posedge clk) mask_reg <= mask_next;\nendmodule",
        ),
        ("endmodule", "endmodule\nmodule second; endmodule"),
    ];
    assert_refused(&model, Style::Small, &damages);
    // Without its default the output would be a latch.
    assert_refused(&model, Style::Case, &[("grant = 4'b0;", "")]);
}
