//! The network on the rows of ms1190, with each kind of kernel.

use acgym_agents::Kernels;
use acgym_agents::experiments::bench::Forward;
use criterion::{Criterion, Throughput};

fn network(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("network");
    group.sample_size(10);
    for kernels in Kernels::available() {
        let (rows, name) = (Forward::new(kernels).unwrap(), kernels.name());
        group.throughput(Throughput::Elements(rows.states() as u64));
        group.bench_function(format!("forward, {name}"), |b| b.iter(|| rows.run().unwrap()));
        group.bench_function(format!("gradient, {name}"), |b| b.iter(|| rows.gradient().unwrap()));
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    network(&mut criterion);
    criterion.final_summary();
}
