/**
 * Measures Stoa beside a peer, on the same machine and data, and compares every answer. To add a
 * benchmark, implement {@link dev.stoa.benchmarks.Benchmark} and list it in {@link
 * dev.stoa.benchmarks.BenchmarkCommand}.
 */
@NullMarked
package dev.stoa.benchmarks;

import org.jspecify.annotations.NullMarked;
