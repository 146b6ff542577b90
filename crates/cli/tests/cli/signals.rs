//! How the command ends on a signal, as a shell sees it.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Stdio};
use std::sync::Once;

use crate::{Folder, signal};

/// Tests that run in a shell's background ignore SIGINT, and their children would too. A signal that
/// has a handler is back to its default in a child.
pub(crate) fn stop_ignoring_ctrl_c() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let always = std::sync::Arc::new(true.into());
        signal_hook::flag::register_conditional_default(libc::SIGINT, always).unwrap();
    });
}

/// Has a running `score` answer a line, by when it has set up its signals.
fn answer_a_line(child: &mut Child) -> String {
    writeln!(child.stdin.as_mut().unwrap(), "time flies").unwrap();
    let mut line = String::new();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    line
}

#[test]
fn ctrl_c_ends_a_shell_s_loop() {
    let folder = Folder::new();
    let script = "for round in 1 2; do spanwise score -g english.pcfg || true; touch after; done";
    let mut shell = folder.shell(script).stdin(Stdio::piped()).process_group(0).spawn().unwrap();
    assert!(!answer_a_line(&mut shell).is_empty());
    // As a terminal does, to the whole group. The input stays open until the shell has ended.
    let input = shell.stdin.take();
    signal("INT", format_args!("-{}", shell.id()));
    while shell.try_wait().unwrap().is_none() && folder.read("after").is_none() {
        std::thread::yield_now();
    }
    drop(input);
    assert_eq!(shell.wait().unwrap().signal(), Some(libc::SIGINT));
    assert_eq!(folder.read("after"), None);
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let folder = Folder::new();
    let script = "trap '' INT TERM; exec spanwise score -g english.pcfg";
    let mut child = folder.shell(script).stdin(Stdio::piped()).spawn().unwrap();
    let first = answer_a_line(&mut child);
    signal("INT", child.id());
    signal("TERM", child.id());
    assert_eq!(answer_a_line(&mut child), first);
    assert!(child.wait().unwrap().success());
}
