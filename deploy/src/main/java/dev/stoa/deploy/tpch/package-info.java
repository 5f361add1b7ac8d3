/**
 * Tables, data and queries derived from TPC-H, for the demo, the tests and the benchmarks. The rows
 * come from Trino's port of the standard generator.
 */
@NullMarked
package dev.stoa.deploy.tpch;

import org.jspecify.annotations.NullMarked;
