//! `train` under a launcher.

use crate::Folder;

#[test]
fn what_cannot_share_its_work_does_not_repeat_it() {
    let folder = Folder::new();
    let commands = [
        ("dep train treebank.conllu -o out.swg", "does not run on several"),
        #[cfg(not(feature = "mpi"))]
        ("train -g english.pcfg sentences.txt -o out.swg", "built without MPI"),
    ];
    for (args, message) in commands {
        for variable in ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"] {
            let ran = folder.run_shell(&format!("rm -f out.swg; {variable}=4 spanwise {args}"));
            assert!(ran.status == 1 && ran.err.contains(message), "{ran:?}");
            assert_eq!(folder.read("out.swg"), None);
        }
        assert_eq!(folder.run_shell(&format!("PMI_SIZE=4 spanwise {args} --no-mpi")).status, 0);
    }
}

#[test]
fn a_rank_without_a_size_is_launched_and_the_shell_of_srun_is_not() {
    let folder = Folder::new();
    let in_shell = "SLURM_STEP_NUM_TASKS=4 PMI_SIZE=4 SLURM_PTY_PORT=1";
    for (variables, status, message) in [
        ("PMI_PORT=none PMI_ID=2", 1, "one of 3 or more"),
        ("PALS_RANKID=0 PALS_LOCAL_SIZE=4", 1, "one of 4 or more"),
        ("PALS_RANKID=0", 0, "started as MPI rank 0"),
        (&format!("{in_shell} SLURM_PROCID=0"), 0, "epoch 1"),
        (&format!("{in_shell} SLURM_PROCID=1"), 1, "one of 4"),
        (&format!("{in_shell} OMPI_COMM_WORLD_SIZE=2"), 1, "one of 2"),
        #[cfg(target_os = "linux")]
        (&format!("{in_shell} setsid -w sh -c 'SLURM_TASK_PID=$$ \"$@\"' task"), 1, "one of 4"),
    ] {
        let ran = folder
            .run_shell(&format!("{variables} spanwise dep train treebank.conllu -o m --epochs 1"));
        assert!(ran.status == status && ran.err.contains(message), "{variables}: {ran:?}");
    }
}

mod ranks {
    use std::io::{BufRead, BufReader};

    use crate::{Folder, Ran, assert_same_numbers, signal};

    fn with_corpus() -> Folder {
        let folder = Folder::new();
        let corpus = folder.ok("generate -g english.pcfg -n 200 --max-length 30", "");
        folder.write("corpus", format!("{corpus}waits time\n"));
        folder.write("dev", "time waits\nunheard of\n");
        folder
    }

    fn launch(folder: &Folder, ranks: usize, args: &str) -> Ran {
        folder.run_shell(&format!("timeout 120 mpirun -n {ranks} spanwise train {args}"))
    }

    /// The numbers of a log or of a grammar.
    fn numbers(folder: &Folder, name: &str) -> String {
        folder.text(name).replace([':', ',', '}', '[', ']'], " ")
    }

    #[test]
    #[ignore = "needs a build with MPI (SPANWISE_MPI)"]
    fn any_number_of_ranks_gives_the_likelihoods_of_one_process() {
        let folder = with_corpus();
        for start in ["--nonterminals 5 --restarts 2", "-g english.pcfg --method vb"] {
            let args = format!("{start} corpus --dev dev --iterations 4 --tolerance 0");
            let alone = folder.run(&format!("train {args} -o alone.pcfg --log alone.log"), "");
            for ranks in 1..=3 {
                let ran = launch(&folder, ranks, &format!("{args} -o g.pcfg --log g.log"));
                assert_eq!(ran.status, 0, "{}", ran.err);
                assert_same_numbers(&numbers(&folder, "g.log"), &numbers(&folder, "alone.log"));
                assert_same_numbers(&numbers(&folder, "g.pcfg"), &numbers(&folder, "alone.pcfg"));
                for message in ["iteration 1:", "dev:2: ", "corpus:201: "] {
                    assert_eq!(
                        ran.err.matches(message).count(),
                        alone.err.matches(message).count()
                    );
                }
            }
        }
    }

    #[test]
    #[ignore = "needs a build with MPI (SPANWISE_MPI) and the CUDA emulator (SPANWISE_EMULATOR)"]
    fn ranks_on_one_machine_take_different_gpus() {
        let train =
            "spanwise train --nonterminals 3 sentences.txt -o g.swg --iterations 1 --device cuda";
        let script = format!(
            "timeout 120 mpirun -n 2 env LD_LIBRARY_PATH=$SPANWISE_EMULATOR EMULATOR_LOG=1 {train}"
        );
        let ran = Folder::new().run_shell(&script);
        assert!(
            ran.status == 0 && ran.err.contains("context 0") && ran.err.contains("context 1"),
            "{ran:?}"
        );
    }

    #[test]
    #[ignore = "needs a build with MPI (SPANWISE_MPI)"]
    fn shares_are_of_equal_cost() {
        let folder = Folder::new();
        folder.write("corpus", "a b c\n".repeat(300) + &"a ".repeat(60));
        let ran = launch(&folder, 2, "--nonterminals 2 corpus -o g.swg --iterations 1 -v");
        assert!(
            ran.err.contains("rank 0: 1 sentences") && ran.err.contains("rank 1: 300 sentences"),
            "{ran:?}"
        );
    }

    #[test]
    #[ignore = "needs a build with MPI (SPANWISE_MPI)"]
    fn a_killed_rank_ends_the_job_and_any_number_resume_it() {
        let folder = with_corpus();
        let train = "--nonterminals 8 corpus --tolerance 0";
        for (victim, resuming) in [(1, 3), (0, 1)] {
            let args = format!("{train} -o {victim}.swg --checkpoint {victim}.state --log g.log");
            let rank = format!(
                "echo $$ > pid${{OMPI_COMM_WORLD_RANK-$MPI_LOCALRANKID}}; exec spanwise train {args} --iterations 100000"
            );
            let script = format!("timeout 120 mpirun -n 2 sh -c '{rank}'");
            let mut job = folder.shell(&script).spawn().unwrap();
            let mut lines = BufReader::new(job.stderr.take().unwrap()).lines().map(Result::unwrap);
            assert!(lines.any(|line| line.starts_with("iteration 3:")));
            signal("KILL", folder.text(&format!("pid{victim}")));
            lines.for_each(drop);
            assert!(![Some(0), Some(124)].contains(&job.wait().unwrap().code()));
            assert_eq!(folder.read(&format!("{victim}.swg")), None);

            let iterations = folder.text("g.log").lines().count() + 3;
            let ran =
                launch(&folder, resuming, &format!("{args} --iterations {iterations} --resume"));
            assert!(ran.status == 0 && ran.err.contains("resuming after"), "{ran:?}");
            folder.ok(&format!("train {train} --iterations {iterations} -o w.swg --log w.log"), "");
            assert_same_numbers(&numbers(&folder, "g.log"), &numbers(&folder, "w.log"));
        }
    }

    #[test]
    #[ignore = "needs a build with MPI (SPANWISE_MPI)"]
    fn ctrl_c_leaves_a_checkpoint() {
        let folder = with_corpus();
        let train = "--nonterminals 8 corpus -o g.swg";
        let script = format!(
            "exec mpirun -n 2 spanwise train {train} --iterations 100000 --tolerance 0 2>&1"
        );
        let mut job = folder.shell(&script).spawn().unwrap();
        let mut lines = BufReader::new(job.stdout.take().unwrap()).lines().map(Result::unwrap);
        assert!(lines.any(|line| line.starts_with("iteration 3:")));
        signal("INT", job.id());
        lines.for_each(drop);
        job.wait().unwrap();
        let ran =
            folder.run(&format!("train {train} --iterations 100000 --tolerance 1 --resume"), "");
        assert!(ran.status == 0 && ran.err.contains("resuming after"), "{ran:?}");
    }

    #[test]
    #[ignore = "needs a build with MPI (SPANWISE_MPI)"]
    fn an_error_on_any_rank_ends_them_all() {
        let folder = with_corpus();
        let differing = |first, second| {
            let rank = "-n 1 spanwise train -o g.swg -g english.pcfg";
            folder.run_shell(&format!("timeout 120 mpirun {rank} {first} : {rank} {second}"))
        };
        for (ran, message) in [
            (launch(&folder, 2, "-g english.pcfg corpus -o no/g.swg"), "no/g.swg"),
            (launch(&folder, 2, "-g english.pcfg corpus -o g.swg --method mh"), "only EM"),
            (launch(&folder, 2, "-g english.pcfg -o g.swg"), "must be in files"),
            (differing("corpus", "dev"), "rank 0 has other sentences"),
            (differing("corpus", "corpus --alpha 1"), "different grammars or options"),
        ] {
            assert!(ran.status == 1 && ran.err.contains(message), "{message}: {ran:?}");
            assert_eq!(folder.read("g.swg"), None);
        }
    }
}
