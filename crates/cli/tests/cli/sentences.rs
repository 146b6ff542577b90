//! `score` and `parse`.

use std::io::{BufRead, BufReader, Write};

use crate::Folder;

#[test]
fn one_record_per_line_whatever_goes_wrong() {
    let input = "time waits\n\nshe snores\nwaits time\nthe cat eats soup\n \n";
    let folder = Folder::new();
    let ran = folder.run("parse --scores --max-length 3 -g english.pcfg", input);
    assert_eq!(
        ran.out,
        "-6.214608\t(S (NP time) (VP waits))\n\n-inf\t(())\n-inf\t(())\n-inf\t(())\n\n"
    );
    let reasons = "<stdin>:3: not in the grammar: \"snores\"\n\
                   <stdin>:4: the grammar has no derivation for this sentence\n\
                   <stdin>:5: 4 words are over the limit of 3 (--max-length)\n";
    assert_eq!((ran.status, ran.err.as_str()), (0, reasons));
    let strict = folder.run("score --strict --max-length 3 -g english.pcfg", input);
    assert_eq!((strict.status, strict.out.as_str()), (1, "-6.214608\n\n-inf\n-inf\n-inf\n\n"));
}

#[test]
fn a_chart_over_the_memory_limit_is_refused_and_the_run_goes_on() {
    let input = format!("{}\ntime waits\n", "she ".repeat(900));
    let ran = Folder::new().run("score --max-memory 1M -g english.pcfg", &input);
    assert_eq!(ran.out, "-inf\n-6.214608\n");
    assert!(
        ran.err.starts_with("<stdin>:1: its chart needs")
            && ran.err.contains("1.0 MiB (--max-memory)"),
        "{}",
        ran.err
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_cap_on_the_process_lowers_the_memory_limit() {
    let folder = Folder::new();
    folder.write("long", "a ".repeat(1000));
    folder.ok("grammar random --nonterminals 100 long -o g.swg", "");
    for command in ["score", "marginals"] {
        let ran = folder
            .run_shell(&format!("ulimit -v 614400; spanwise {command} -g g.swg long --threads 1"));
        assert!(ran.status == 0 && ran.err.contains("150.0 MiB (--max-memory)"), "{ran:?}");
    }
}

#[test]
fn each_line_is_answered_before_the_next_is_sent() {
    let folder = Folder::new();
    let mut child = folder.command("parse -g english.pcfg").spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    for (line, want) in [("\n", ""), ("time waits\r", "(S (NP time) (VP waits))"), ("x\n", "(())")]
    {
        stdin.write_all(line.as_bytes()).unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), want);
    }
    drop(stdin);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::new();
    folder.write("many", "time waits\n".repeat(100_000));
    let mut child = folder.command("parse -g english.pcfg many").spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

#[test]
fn output_is_the_same_for_any_number_of_threads() {
    let folder = Folder::new();
    let line = |index: usize| {
        (0..index * 7 % 45).map(|at| format!("w{} ", (at * index) % 50)).collect::<String>() + "\n"
    };
    folder.write("corpus", (0..300).map(line).collect::<String>());
    folder.ok("grammar random --nonterminals 20 corpus -o g.swg", "");
    for command in ["score", "parse --scores"] {
        let run = |threads| {
            folder.ok(&format!("{command} --strict -g g.swg corpus --threads {threads}"), "")
        };
        let want = run(1);
        assert_eq!(want.lines().count(), 300);
        assert!(run(2) == want && run(5) == want);
    }
}

#[test]
fn files_counts_and_output_files() {
    let folder = Folder::new();
    folder.write("counted", "3 time waits\n");
    assert_eq!(folder.ok("score -g english.pcfg --counts counted - -o out.gz", "1 time waits"), "");
    folder.fails(
        "score -g english.pcfg --strict out.gz",
        "",
        1,
        "out.gz:2: not in the grammar: \"-6.214608\"",
    );
    folder.fails(
        "score -g english.pcfg --counts -o half",
        "1 time waits\ntime waits",
        1,
        "<stdin>:2: expected a count",
    );
    assert_eq!(folder.read("half"), None);
}

#[cfg(unix)]
#[test]
fn a_redirected_standard_output_is_not_replaced() {
    let folder = Folder::new();
    folder.write("log", "before\n");
    let log = std::fs::File::options().append(true).open(folder.0.path().join("log")).unwrap();
    let mut command = folder.command("score -g english.pcfg sentences.txt -o /dev/stdout");
    assert!(command.stdout(log).status().unwrap().success());
    assert!(folder.read("log").unwrap().starts_with(b"before\n-5.6268"));
}

#[test]
fn bad_input_is_status_1_and_bad_usage_2() {
    let folder = Folder::new();
    folder.fails("score -g missing.pcfg", "", 1, "error: missing.pcfg: ");
    folder.fails("score -g english.pcfg sentences.txt missing", "", 1, "error: missing: ");
    folder.fails("score -g english.pcfg -o missing/out", "", 1, "error: missing/out: ");
    folder.fails("score -g sentences.txt", "", 1, "error: sentences.txt:1: expected a rule");
    for flag in ["--threads 0", "--engine fast", "--max-memory lots", "--encoding klingon"] {
        folder.fails(&format!("score -g english.pcfg {flag}"), "", 2, "invalid value");
    }
}

#[test]
fn the_environment_chooses_the_back_end() {
    let folder = Folder::new();
    for (name, status, message) in
        [("portable", 0, "(portable)"), ("mmx", 1, "SPANWISE_SIMD may be one of")]
    {
        let output = folder
            .command("score -v -g english.pcfg sentences.txt")
            .env("SPANWISE_SIMD", name)
            .output()
            .unwrap();
        assert!(
            output.status.code() == Some(status)
                && String::from_utf8_lossy(&output.stderr).contains(message)
        );
    }
}

#[test]
fn every_shell_gets_completions() {
    let folder = Folder::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = folder.ok(&format!("completions {shell}"), "");
        assert!(script.contains("marginals") && script.contains("hash-size"), "{shell}");
    }
}
