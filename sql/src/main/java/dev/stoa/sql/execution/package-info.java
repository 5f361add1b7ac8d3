/**
 * Runs a query as a tree of {@link Step}s, which pull batches from each other on one thread.
 *
 * <p>Values are computed, compared, grouped and ordered only by core's kernels and {@code
 * OrderedForm}, as in the nodes. So no answer depends on where a step runs. A step that holds rows
 * reserves their memory from the statement's {@link Execution}.
 */
@NullMarked
package dev.stoa.sql.execution;

import org.jspecify.annotations.NullMarked;
