/**
 * Changes the structure of tables on their stored columns: the operators of CODS, as jobs.
 *
 * <p>An {@link Operator} checks a request and plans steps, which the nodes run. {@link EvolveJob}
 * gives it a {@link Round} in which the inputs are frozen at one snapshot, and commits the tablets
 * that its steps wrote. If the outputs replace the inputs, rounds follow each other while writers
 * run, and the last is run with writes held. A round in which nothing has changed is skipped.
 *
 * <h2>Invariants</h2>
 *
 * <ol>
 *   <li>One catalog commit makes the outputs, retires or drops the inputs, and ends the job. Until
 *       then the job has written only files that nothing points to.
 *   <li>The job keeps its inputs' history from its start, so no chunk that it shares is collected.
 *   <li>No step is repeated. After a failure that may pass, a new {@link Attempt} starts from
 *       nothing, with a new operator.
 *   <li>An output that takes the name of an input which it replaces continues that table.
 * </ol>
 */
@NullMarked
package dev.stoa.coordinator.evolution;

import org.jspecify.annotations.NullMarked;
