/**
 * Tells who makes a call, and whether they may.
 *
 * <h2>Invariants</h2>
 *
 * <ol>
 *   <li>Every request passes an {@link dev.stoa.cluster.security.Authenticator} before its handler.
 *   <li>A method without a rule keeps its server from starting.
 *   <li>A server that works for a user calls others as that user, so rights are checked in one
 *       place: where the table is served.
 *   <li>No password, token or secret reaches a log or an error.
 * </ol>
 *
 * <p>The check itself is {@code AccessCheck}, beside the gRPC server.
 */
@NullMarked
package dev.stoa.cluster.security;

import org.jspecify.annotations.NullMarked;
