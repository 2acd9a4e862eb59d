//! Snapshots of what is written, and the stored files that every later release must open.

mod common;

use common::{ARBITERS, ENCODINGS, Scratch, learn, netlist, project};
use s4::{Emitter, Format, Model, Ports, Sources, Style};

fn text(emitter: &Emitter, format: Format) -> String {
    String::from_utf8(emitter.render(format).unwrap()).unwrap()
}

#[test]
fn every_arbiter() {
    for (arbiter, states) in ARBITERS.into_iter().zip([1, 4, 8, 24, 6]) {
        let model = learn(Sources::new().file(netlist(arbiter)));
        assert_eq!(model.machine().states().len(), states);
        insta::assert_snapshot!(
            format!("{arbiter}.v"),
            text(&Emitter::new(&model), Format::Verilog)
        );
        insta::assert_snapshot!(
            format!("{arbiter}.aag"),
            text(&Emitter::new(&model), Format::AsciiAiger)
        );
    }
}

#[test]
fn every_encoding_and_style() {
    let model = learn(Sources::new().file(netlist("hold")));
    for encoding in ENCODINGS {
        for style in [Style::Small, Style::Case] {
            let name = format!("hold_{encoding:?}_{style:?}.v").to_lowercase();
            insta::assert_snapshot!(
                name,
                text(
                    &Emitter::new(&model).encoding(encoding).style(style),
                    Format::Verilog
                )
            );
        }
    }
}

#[test]
fn registered_outputs_come_straight_from_latches() {
    let aiger = text(
        &Emitter::new(&learn(Sources::new().file(netlist("hold")))),
        Format::AsciiAiger,
    );
    let header: Vec<usize> = aiger
        .lines()
        .next()
        .unwrap()
        .split(' ')
        .filter_map(|word| word.parse().ok())
        .collect();
    let variables = aiger
        .lines()
        .skip(1 + header[1] + header[2])
        .take(header[3])
        .map(|line| line.parse::<usize>().unwrap() / 2);
    assert!(
        variables
            .into_iter()
            .all(|variable| variable > header[1] && variable <= header[1] + header[2])
    );
}

#[test]
fn the_behavioural_text_keeps_its_form() {
    insta::assert_snapshot!(s4::snapshot(Sources::new().file(netlist("hold"))).unwrap());
}

#[test]
fn the_picture_in_the_readme_is_current() {
    let svg = text(
        &Emitter::new(&learn(Sources::new().file(netlist("round_robin")))),
        Format::Svg,
    );
    assert_eq!(
        svg,
        std::fs::read_to_string(project("docs/round_robin.svg")).unwrap()
    );
}

/// A ring of states that `go` moves through, with a guard of many cubes on its way back.
fn ring(states: usize) -> Model {
    let mut table = String::from(".i 6\n.o 1\n");
    for state in 0..states - 1 {
        table += &format!(
            "0----- s{state} s{state} 0\n1----- s{state} s{} 0\n",
            state + 1
        );
    }
    for letter in 0..64_u32 {
        let next = (letter.count_ones() % 2) as usize * (states - 1);
        table += &format!("{letter:06b} s{} s{next} 1\n", states - 1);
    }
    learn(Sources::new().file(Scratch::new().write("ring.kiss2", table)))
}

#[test]
fn a_diagram_has_every_state_and_a_note_for_each_long_condition() {
    let svg = text(&Emitter::new(&ring(40)), Format::Svg);
    assert_eq!(svg.matches("<g data-state").count(), 40);
    assert!(svg.contains(">(1)<") && svg.contains(">(2) d"), "{svg}");
}

#[test]
fn a_large_machine_gets_an_overview_and_its_page_a_whole_table() {
    let model = ring(300);
    let svg = text(&Emitter::new(&model), Format::Svg);
    let side = |name: &str| {
        svg.split(name)
            .nth(1)
            .unwrap()
            .split('"')
            .nth(1)
            .unwrap()
            .parse::<u32>()
            .unwrap()
    };
    assert!(
        svg.contains("300 states and 600 transitions")
            && side("width") < 900
            && side("height") < 800
    );
    let page = text(&Emitter::new(&model), Format::Html);
    assert_eq!(page.matches("<tbody data-state").count(), 300);
    assert!(page.contains(" where d0 = ") && !page.contains("...<"));
}

#[test]
fn names_stay_text_in_pictures_and_waveforms() {
    let (scratch, name) = (Scratch::new(), "</script><b>\"&\\ $end");
    let model = learn(
        Sources::new()
            .file(scratch.write("t.aag", format!("aag 1 1 0 1 0\n2\n3\ni0 {name}\no0 y\n"))),
    );
    let [dot, svg, html] =
        [Format::Dot, Format::Svg, Format::Html].map(|format| text(&Emitter::new(&model), format));
    assert!(dot.contains(r#"!</script><b>\"&amp;\\ $end"#));
    assert!(svg.contains("&lt;/script&gt;&lt;b&gt;&quot;&amp;") && !html.contains("<b>"));
    let ports: &Ports = model.machine().ports();
    let dump = ports.vcd(&model.machine().run([1.into()]));
    let header = vcd::Parser::new(dump.as_slice()).parse_header().unwrap();
    assert!(header.find_var(&["s4", "trace", "y"]).is_some());
}

#[test]
fn a_model_opens_when_an_input_and_an_output_share_a_stem() {
    let model = learn(
        Sources::new().file(Scratch::new().write("t.aag", "aag 1 1 0 1 0\n2\n3\ni0 x\no0 x[0]\n")),
    );
    assert_eq!(Model::from_json(&model.to_json()).unwrap(), model);
}

#[test]
fn a_newer_or_damaged_model_is_refused() {
    let stored = std::fs::read_to_string(project("tests/fixtures/format1.json")).unwrap();
    let cases = [
        ("\"format\": 1", "\"format\": 99", "a newer s4 wrote it"),
        ("\"next\":1}", "\"next\":99}", "a next state does not exist"),
        ("\"output\":\"0000\"", "\"output\":\"00\"", "one digit"),
        ("{\"guard\":5,", "{\"guard\":1,", "two guards overlap"),
        (
            "\"guards\": [[",
            "\"guards\": [[0,9,1],[",
            "guards[0] must test an input",
        ),
        ("\"pins\":[\"clk\",", "\"pins\":[", "module.pins"),
        ("\"states\"", "states", "7:3: not an s4 model"),
    ];
    for (good, bad, message) in cases {
        let error = Model::from_json(&stored.replacen(good, bad, 1))
            .unwrap_err()
            .to_string();
        assert!(error.contains(message), "{error}");
    }
}
