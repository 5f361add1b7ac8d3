/**
 * A node's side of a bulk load. It knows nothing of RPC or the coordinator.
 *
 * <ol>
 *   <li>A {@link dev.stoa.node.load.PartWriter} stores a stream of one tablet's rows as blocks, and
 *       lists them in a part: a manifest that nothing points to.
 *   <li>{@link dev.stoa.node.load.LoadStager} checks the keys of a load's parts, and writes the
 *       manifest that a commit would install.
 * </ol>
 *
 * <p>Neither step changes what a reader sees or deletes anything, so a load that fails at any point
 * leaves only files that no manifest reaches. Both draw on the node's {@link
 * dev.stoa.node.load.LoadMemory}.
 */
@NullMarked
package dev.stoa.node.load;

import org.jspecify.annotations.NullMarked;
