//! The one place that starts threads.

/// Calls `task` with each index below `count`, all at once, and with 0 on this thread. If the system
/// refuses a thread, that call and the later ones are left out, so `task` must take its work from a
/// store that all the calls share.
pub(crate) fn run(count: usize, task: &(dyn Fn(usize) + Sync)) {
    std::thread::scope(|scope| {
        for index in 1..count {
            let thread = std::thread::Builder::new().spawn_scoped(scope, move || task(index));
            if thread.is_err() {
                break;
            }
        }
        task(0);
    });
}
