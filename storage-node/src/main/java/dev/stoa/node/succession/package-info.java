/**
 * Turns a tablet's rows into the first manifests of other tablets, without rewriting its chunks.
 *
 * <p>{@link dev.stoa.node.succession.Freezing} gives plain stripes with exactly the rows of a
 * snapshot. A successor takes some of those rows, by a bitmap of live positions, and gives them
 * oids of its own. Nothing here changes what a reader sees: only the leader's commit does.
 */
@NullMarked
package dev.stoa.node.succession;

import org.jspecify.annotations.NullMarked;
