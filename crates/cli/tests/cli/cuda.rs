//! `--device cuda`, on the emulated driver, whose machine the tests can describe.

use crate::{Folder, Ran, assert_same_numbers};

const CORPUS: &str =
    "a b c a b b a c c a b a\nb\n\nc a\na b c c b a a\nc c b a b a c a b c a b b a c a c b a a c\n";

fn with_grammar() -> Folder {
    let folder = Folder::new();
    folder.write("corpus.txt", CORPUS);
    folder.ok("grammar random --nonterminals 35 corpus.txt -o g.swg", "");
    folder
}

/// Runs with settings such as `MEMORY=1000`.
fn emulated(folder: &Folder, args: &str, settings: &str) -> Ran {
    let emulator = std::env::var_os("SPANWISE_EMULATOR").expect("this test needs the emulator");
    let mut command = folder.command(&format!("{args} --device cuda"));
    for (name, value) in settings.split(' ').filter_map(|setting| setting.split_once('=')) {
        command.env(format!("EMULATOR_{name}"), value);
    }
    Ran::from(command.env("LD_LIBRARY_PATH", emulator).output().unwrap())
}

#[test]
#[ignore = "needs the CUDA emulator (SPANWISE_EMULATOR)"]
fn results_are_those_of_the_cpu_whatever_the_order_and_the_memory() {
    let folder = with_grammar();
    for (command, engine) in [
        ("score", "auto"),
        ("score", "factored"),
        ("parse --scores", "auto"),
        ("parse --scores", "factored"),
    ] {
        let args = format!("{command} -g g.swg corpus.txt --engine {engine} -v");
        let first = emulated(&folder, &args, "ORDER=0");
        assert!(first.err.contains("5 answered by CUDA"), "{first:?}");
        assert_same_numbers(&first.out, &folder.ok(&args, ""));
        // The last leaves room for one sentence at a time, a few cells at a time.
        for settings in ["ORDER=1", "ORDER=2 POOLS=0", "MEMORY=500000"] {
            let other = emulated(&folder, &args, settings);
            assert!(
                other.out == first.out && other.err.contains("5 answered by CUDA"),
                "{settings}: {other:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs the CUDA emulator (SPANWISE_EMULATOR)"]
fn training_follows_the_cpu() {
    let folder = with_grammar();
    let args = "train -g g.swg corpus.txt --iterations 3 -o out.swg";
    let on_cpu = folder.run(args, "").err;
    let scores = folder.ok("score -g out.swg corpus.txt", "");
    for settings in ["ORDER=0", "ORDER=1", "ORDER=2 POOLS=0", "MEMORY=9000000"] {
        let ran = emulated(&folder, args, &format!("{settings} LOG=1"));
        let (log, messages): (Vec<_>, Vec<_>) =
            ran.err.lines().partition(|line| line.starts_with("emulator:"));
        assert!(log.contains(&"emulator: rule_gradients"));
        assert_eq!(log.contains(&"emulator: allocation"), settings.contains("POOLS=0"));
        assert_same_numbers(&messages.join("\n"), &on_cpu);
        assert_same_numbers(&folder.ok("score -g out.swg corpus.txt", ""), &scores);
    }
}

#[test]
#[ignore = "needs the CUDA emulator (SPANWISE_EMULATOR)"]
fn nothing_crosses_to_the_host_between_diagonals() {
    let folder = with_grammar();
    folder.write("one.txt", CORPUS.lines().last().unwrap());
    let ran = emulated(&folder, "score -g g.swg one.txt", "LOG=1");
    let pass = ran.err.split_once("leaves_inside").unwrap().1.split_once("read_tops").unwrap().0;
    assert!(pass.matches("rules_inside").count() == 20 && !pass.contains("load"), "{pass}");
    let paper = emulated(&folder, "score -g g.swg one.txt --engine factored", "LOG=1").err;
    assert!(
        paper.matches("paper_inside").count() == 20
            && (1..20).contains(&paper.matches("reduce_inside").count())
    );
}

#[test]
#[ignore = "needs the CUDA emulator (SPANWISE_EMULATOR)"]
fn each_failure_is_named() {
    let folder = with_grammar();
    for (args, settings, message) in [
        ("score -g g.swg", "DEVICES=0", "no CUDA device"),
        ("score -g g.swg", "STUB=1", "the CUDA toolkit's stub"),
        ("score -g g.swg", "VERSION=11080", "too old: it supports CUDA 11.8"),
        ("score -g g.swg", "CAPABILITY=61", "compute capability is 6.1"),
        ("score -g g.swg", "LAUNCHES=9", "CUDA_ERROR_LAUNCH_FAILED"),
        ("train -g g.swg -o out.swg", "LAUNCHES=200", "CUDA_ERROR_LAUNCH_FAILED"),
        ("train -g g.swg -o out.swg --method mh", "", "Metropolis-Hastings"),
        ("score -g english.cfg", "", "needs a dense grammar"),
        ("score -g g.swg --engine sparse", "", "CUDA has the engines"),
    ] {
        let ran = emulated(&folder, &format!("{args} corpus.txt"), settings);
        assert!(
            ran.status == 1 && ran.out.is_empty() && ran.err.contains(message),
            "{settings}: {ran:?}"
        );
    }
    for args in ["count", "marginals", "sample -n 1", "parse -k 2", "parse --decode mbr"] {
        folder.fails(&format!("{args} -g g.swg --device cuda"), "", 2, "--device cuda");
    }
}

#[test]
fn without_a_driver_there_is_a_message() {
    let folder = with_grammar();
    let mut command = folder.command("score -g g.swg corpus.txt --device cuda");
    let ran = Ran::from(
        command.env_remove("LD_LIBRARY_PATH").env("CUDA_VISIBLE_DEVICES", "").output().unwrap(),
    );
    assert!(ran.status == 1 && ran.err.contains("NVIDIA driver"), "{ran:?}");
}

#[test]
#[ignore = "needs the CUDA emulator (SPANWISE_EMULATOR)"]
fn out_of_memory_means_smaller_batches_and_then_the_cpu() {
    let folder = with_grammar();
    let want = folder.ok("score -g g.swg corpus.txt", "");
    for (settings, on_gpu) in [
        ("MEMORY=2000000 TAKEN=1700000", 5),
        ("MEMORY=2000000 TAKEN=1700000 POOLS=0", 5),
        ("REFUSALS=3", 5),
        ("MEMORY=250000", 4),
        ("MEMORY=1000", 0),
    ] {
        let ran = emulated(&folder, "score -g g.swg corpus.txt -v", settings);
        assert_same_numbers(&ran.out, &want);
        let answered = ran.err.lines().find(|line| line.contains("answered by CUDA"));
        assert!(answered.unwrap_or("0").starts_with(&on_gpu.to_string()), "{settings}: {ran:?}");
        assert_eq!(ran.err.contains("the CPU parsed them"), on_gpu < 5, "{settings}");
    }
    let train = "train -g g.swg corpus.txt --iterations 3 -o out.swg";
    assert_same_numbers(
        &emulated(&folder, train, "MEMORY=9000000 TAKEN=400000").err,
        &folder.run(train, "").err,
    );
}

#[test]
#[ignore = "needs the CUDA emulator (SPANWISE_EMULATOR)"]
fn a_device_is_chosen_by_number_or_by_local_rank() {
    let folder = with_grammar();
    let emulator = "LD_LIBRARY_PATH=$SPANWISE_EMULATOR EMULATOR_DEVICES=3";
    for (rank, device, message) in [
        ("", "cuda", "(emulator 0)"),
        ("SLURM_LOCALID=1", "cuda:2", "(emulator 2)"),
        ("OMPI_COMM_WORLD_LOCAL_RANK=4", "cuda", "(emulator 1)"),
        ("", "cuda:3", "no CUDA device 3: CUDA_VISIBLE_DEVICES leaves 3"),
        ("", "cuda:x", "one of cpu, cuda, cuda:N"),
    ] {
        let ran = folder.run_shell(&format!(
            "{emulator} {rank} spanwise score -g g.swg corpus.txt -v --device {device}"
        ));
        assert!(ran.err.contains(message), "{ran:?}");
    }
}
