//! The HTML page, clicked through in headless Chromium. `make test-page` installs that and runs this.
#![cfg(unix)]

mod common;

use common::{Scratch, netlist};

/// Raises the two lowest inputs, steps three times, and goes back once.
const CLICKS: &str = r##"[...document.querySelectorAll("#inputs input")].slice(-2).forEach((box) => box.click());
["step", "step", "step", "back"].forEach((id) => document.getElementById(id).click());
document.title = [document.querySelector(".current").dataset.state, document.getElementById("status").textContent].join(" | ");"##;

/// Adds each output's row to the title. A cell that is marked as wrong gets a `!`.
const OUTPUTS: &str = r##"for (const row of document.querySelectorAll("#wave .output")) {
  const value = (cell) => (cell.textContent || +cell.firstChild.classList.contains("high")) + (cell.className == "wrong" ? "!" : "");
  document.title += " | " + row.firstChild.textContent + "=" + [...row.querySelectorAll("td")].map(value);
}"##;

/// Opens `page.html`, runs the script on it, and gives the title that this leaves.
fn title_after(scratch: &Scratch, script: &str) -> String {
    let scripts = format!("<script>{script}\n{OUTPUTS}</script>");
    let page = scratch.write(
        "page.html",
        scratch.read("page.html").replace("</body>", &scripts),
    );
    let address = format!("file://{}", page.display());
    let profile = format!("--user-data-dir={}", scratch.path("profile").display());
    let quiet = "--headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update \
        --disable-quic --disable-sync";
    let mut flags: Vec<_> = quiet
        .split(' ')
        .chain([&profile, "--dump-dom", &address])
        .collect();
    flags.extend(
        rustix::process::geteuid()
            .is_root()
            .then_some("--no-sandbox"),
    );
    let dom = scratch.tool("chromium", &flags).stdout;
    assert!(!dom.contains("<img"));
    dom.lines()
        .find(|line| line.starts_with("<title>"))
        .unwrap()
        .to_owned()
}

#[test]
#[ignore = "needs chromium"]
fn chromium_steps_the_machine_on_the_page() {
    let scratch = Scratch::new();
    scratch.write(
        "odd.aag",
        "aag 2 1 1 1 0\n2\n4 2\n4\ni0 <img src=x>\no0 </script><b>\n",
    );
    let cases = [
        (
            netlist("round_robin"),
            "2 | Cycle 2: in S2, going to S1 | grant=0001,0010,0001",
        ),
        (netlist("least_recently_granted"), "grant=0001,0010,0001"),
        ("odd.aag".to_owned(), "| &lt;/script&gt;&lt;b&gt;=0,1,1"),
    ];
    for (source, expected) in cases {
        scratch.s4(&["learn", &source, "-o", "page.html"]).exits(0);
        let title = title_after(&scratch, CLICKS);
        assert!(title.contains(expected), "{title}");
    }
}

#[test]
#[ignore = "needs chromium"]
fn chromium_shows_a_failing_run_and_a_difference() {
    let scratch = Scratch::new();
    let starves = "GF(grant[1] || !request[1])";
    scratch
        .s4(&[
            "check",
            &netlist("hold"),
            "-f",
            starves,
            "--html",
            "page.html",
        ])
        .exits(1);
    assert!(title_after(&scratch, "").contains("A failing run | grant=0000,0001"));

    scratch
        .s4(&["snapshot", &netlist("round_robin"), "--snap", "s.aag"])
        .exits(0);
    scratch
        .s4(&[
            "snapshot",
            &netlist("fixed_priority"),
            "--snap",
            "s.aag",
            "--html",
            "page.html",
        ])
        .exits(1);
    let title = title_after(&scratch, "");
    assert!(
        title.contains("grant (snapshot)=0001,0010! | grant (now)=0001,0001!"),
        "{title}"
    );
}
