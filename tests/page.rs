//! The HTML page, clicked through in headless Chromium. `make test-page` installs that and runs this.
#![cfg(unix)]

mod common;

use common::{Scratch, netlist};

/// Raises the first two inputs, steps three times, goes back once, and leaves what the page shows in its title.
const CLICKS: &str = r##"<script>
document.querySelectorAll("#inputs input").forEach((box, index) => index < 2 && box.click());
["step", "step", "step", "back"].forEach((id) => document.getElementById(id).click());
const wave = (row) => [...row.querySelectorAll("div")].map((cell) => +cell.classList.contains("high")).join("");
const outputs = [...document.querySelectorAll("#wave .output")].map((row) => row.firstChild.textContent + "=" + wave(row));
document.title = [document.querySelector(".current").dataset.state, document.getElementById("status").textContent, ...outputs].join(" | ");
</script>"##;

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
            "2 | Cycle 2: in S2, going to S1 | grant[0]=101 | grant[1]=010 | grant[2]=000 | grant[3]=000",
        ),
        (
            netlist("least_recently_granted"),
            "grant[0]=101 | grant[1]=010",
        ),
        ("odd.aag".to_owned(), "| &lt;/script&gt;&lt;b&gt;=011"),
    ];
    for (source, expected) in cases {
        scratch.s4(&["learn", &source, "-o", "page.html"]).exits(0);
        let page = scratch.write(
            "page.html",
            scratch.read("page.html").replace("</body>", CLICKS),
        );
        let (address, profile) = (
            format!("file://{}", page.display()),
            format!("--user-data-dir={}", scratch.path("profile").display()),
        );
        let mut flags = vec![
            "--headless",
            "--disable-gpu",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
        ];
        flags.extend([
            "--disable-quic",
            "--disable-sync",
            &profile,
            "--dump-dom",
            &address,
        ]);
        flags.extend(
            rustix::process::geteuid()
                .is_root()
                .then_some("--no-sandbox"),
        );
        let dom = scratch.tool("chromium", &flags).stdout;
        let title = dom
            .lines()
            .find(|line| line.starts_with("<title>"))
            .unwrap();
        assert!(title.contains(expected) && !dom.contains("<img"), "{title}");
    }
}
