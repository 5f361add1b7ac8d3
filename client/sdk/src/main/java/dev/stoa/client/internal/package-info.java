/**
 * The client's side of the protocol, in the engine's own types. The public API, SQL and the command
 * line are built on it. It is not public API, and may change in any release.
 *
 * <h2>Invariants</h2>
 *
 * <ol>
 *   <li>Rows travel straight between the client and the nodes.
 *   <li>A read is repeated only while it has delivered nothing, so no row comes twice.
 *   <li>A change is sent again only with an id by which the server recognises it.
 *   <li>A change fails with OUTCOME_UNKNOWN unless it is certain that no attempt applied or will.
 * </ol>
 *
 * <h2>Threads</h2>
 *
 * Callbacks run on the network's threads and only hand over a message. Decoding and merging happen
 * on the caller's thread.
 *
 * <h2>Failures</h2>
 *
 * Every error is a {@link dev.stoa.core.error.Failure}. Start reading at {@link
 * dev.stoa.client.internal.Connection}.
 */
@NullMarked
package dev.stoa.client.internal;

import org.jspecify.annotations.NullMarked;
