//! What a plugin must leave alone in its host.

use std::fs;
use std::hint::black_box;

use crate::host::*;
use crate::support::*;

pub fn status(field: &str) -> String {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    status.lines().find_map(|line| line.strip_prefix(field)).unwrap().trim().into()
}

pub fn open_files() -> Vec<std::path::PathBuf> {
    fs::read_dir("/proc/self/fd").unwrap().filter_map(|file| file.unwrap().path().read_link().ok()).collect()
}

/// Beyond the host's own. A joined thread stays listed for a moment, but can no longer sleep.
pub fn assert_no_thread_sleeps(host_threads: &str) {
    let is_asleep = |task: &fs::DirEntry| {
        fs::read_to_string(task.path().join("stat")).is_ok_and(|stat| stat.contains(") S "))
    };
    assert!(
        fs::read_dir("/proc/self/task").unwrap().flatten().filter(is_asleep).count()
            < host_threads.parse().unwrap()
    );
}

#[test]
fn it_opens_no_device_port_or_file_sets_no_handler_and_leaves_no_thread() {
    sandboxed(|| {
        let (threads, signals, files) =
            (status("Threads:"), [status("SigCgt:"), status("SigIgn:")], open_files());
        // This patch listens to OSC elsewhere.
        let mut plugin = Plugin::with_patch(INSTRUMENT, &built_in("theremin"));
        let mut stream = plugin.start(48_000.0);
        assert!(peak(&stream.run(48_000, &[512], &phrase())) > 0.01);
        assert!(black_box(f32::MIN_POSITIVE) / black_box(4.0) > 0.0, "denormals are back");
        plugin.save();
        assert_eq!((open_files(), [status("SigCgt:"), status("SigIgn:")]), (files, signals));
        assert_ne!(status("Threads:"), threads);
        plugin.stop(stream);
        drop(plugin);
        assert_no_thread_sleeps(&threads);
        crate::wait_until("its threads have ended", || status("Threads:") == threads);
        assert_eq!(fs::read_dir(".").unwrap().count(), 0);
    });
}

#[test]
fn thirty_two_instances_that_change_threads_stay_independent() {
    sandboxed(|| {
        let patches = ["ba-ba", "polysynth", "rhodes", "bells"].map(built_in);
        let events = |index: usize| {
            [
                (10 * index, Message::On([0, 40 + index as i16, -1], 0.9)),
                (3000, Message::Value(1, index as f64 / 32.0)),
            ]
        };
        let open = |index: usize| Plugin::with_patch(INSTRUMENT, &patches[index % 4]);
        let mut plugins: Vec<_> = (0..32).map(open).collect();
        let mut tracks: Vec<_> = plugins
            .iter_mut()
            .enumerate()
            .map(|(index, plugin)| (index, plugin.start(48_000.0), Vec::new()))
            .collect();
        for _ in 0..12 {
            std::thread::scope(|scope| {
                for half in tracks.chunks_mut(16) {
                    scope.spawn(|| {
                        half.iter_mut().for_each(|(index, stream, sound)| {
                            sound.extend(stream.run(1000, &[250], &events(*index)))
                        })
                    });
                }
            });
            tracks.rotate_left(5);
        }
        for (index, _, sound) in &tracks {
            assert_same(
                &sound[2 * LATENCY..],
                &open(*index).render(12_000 - LATENCY, &[64], &events(*index)),
                &format!("instance {index}"),
            );
        }
    });
}
