//! Times the inner loops on one thread, in pixels a second: `cargo bench --bench kernels`.

use divan::Bencher;
use divan::counter::ItemsCount;
use panelproof::Kernels;

fn main() -> Result<(), rayon::ThreadPoolBuildError> {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    divan::main();
    Ok(())
}

fn time<T>(bencher: Bencher, kernel: impl Fn(&Kernels) -> T) {
    let kernels = Kernels::prepare();
    bencher
        .counter(ItemsCount::new(Kernels::SIDE.pow(2)))
        .bench_local(|| drop(divan::black_box(kernel(&kernels))));
}

#[divan::bench(args = [2, 4])]
fn bin_mono(bencher: Bencher, side: usize) {
    time(bencher, |kernels| kernels.bin_mono(side));
}

#[divan::bench(args = [2, 4])]
fn bin_color(bencher: Bencher, side: usize) {
    time(bencher, |kernels| kernels.bin_color(side));
}

#[divan::bench(args = [1.0, 4.0])]
fn blur(bencher: Bencher, sigma: f32) {
    time(bencher, |kernels| kernels.blur(sigma));
}

#[divan::bench]
fn median(bencher: Bencher) {
    time(bencher, Kernels::median);
}

#[divan::bench(args = [2, 4])]
fn trend(bencher: Bencher, degree: usize) {
    time(bencher, |kernels| kernels.trend(degree));
}

#[divan::bench(args = [0.001, 0.05])]
fn regions(bencher: Bencher, fraction: f32) {
    time(bencher, |kernels| kernels.regions(fraction));
}
