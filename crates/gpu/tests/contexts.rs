//! Sharing a process with other users of CUDA. One test, since it reads the device's free memory.

use std::sync::Arc;

use cudarc::driver::CudaContext;
use cudarc::driver::result::ctx;
use spanwise_gpu::{Design, device_count, engine};
use spanwise_grammar::{DenseRules, RandomGrammar};

#[test]
#[ignore = "needs a CUDA driver (SPANWISE_CUDA)"]
fn the_callers_context_stays_and_any_thread_can_free_the_tables() {
    let grammar = RandomGrammar::new(8).build(&["a"]).unwrap();
    let (words, rules) =
        ([grammar.word("a").unwrap(); 3], Arc::new(DenseRules::new(&grammar).unwrap()));
    let used_engine = || {
        let engine = engine(rules.clone(), Design::Batched).unwrap();
        assert!(engine.inside(&[&words])[0].is_some());
        engine
    };
    let theirs = CudaContext::new(device_count().unwrap() - 1).unwrap();
    drop(used_engine());
    assert_eq!(ctx::get_current().unwrap(), Some(theirs.cu_ctx()));

    let ours = CudaContext::new(0).unwrap();
    let (free, engine) = (ours.mem_get_info().unwrap(), used_engine());
    let context_after_drop = move || {
        drop(engine);
        ctx::get_current().unwrap().is_some()
    };
    assert!(!std::thread::spawn(context_after_drop).join().unwrap());
    assert_eq!(ours.mem_get_info().unwrap(), free);
    used_engine();
}
