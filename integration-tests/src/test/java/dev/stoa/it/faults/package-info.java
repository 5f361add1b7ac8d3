/**
 * The fault harness: clients work on a cluster of real processes while faults strike it, and a
 * checker judges what they were told.
 *
 * <p>Start reading at {@link dev.stoa.it.faults.Round}. A new kind of client or job is one entry in
 * {@link dev.stoa.it.faults.Workloads}; a new kind of fault is a {@link
 * dev.stoa.it.faults.Fault.Kind} and its case in {@link dev.stoa.it.faults.Saboteur}.
 *
 * <p>A seed fixes the faults and each client's choices, but not how they interleave.
 */
@NullMarked
package dev.stoa.it.faults;

import org.jspecify.annotations.NullMarked;
