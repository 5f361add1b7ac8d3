/**
 * The HTTP port of a server, which carries its metrics and a coordinator's console.
 *
 * <h2>Invariants</h2>
 *
 * <ol>
 *   <li>No handler runs for a request that another site's page has made.
 *   <li>No handler of a route that is not open runs before its caller is known.
 *   <li>No client keeps a thread by being slow.
 * </ol>
 *
 * <p>Start reading at {@link WebServer}.
 */
@NullMarked
package dev.stoa.cluster.http;

import org.jspecify.annotations.NullMarked;
