/**
 * The web console: its pages, which are resources of this package, and the calls that they make.
 *
 * <p>It is a client of the cluster like any other. Every call goes through the caller's connection,
 * so gRPC's check of rights is the console's too, and a standby serves it as well as the leader.
 *
 * <p>Start reading at {@link Console}, and at {@code app.js}.
 */
@NullMarked
package dev.stoa.coordinator.console;

import org.jspecify.annotations.NullMarked;
