/** The clock that orders commits and snapshots across processes. */
@NullMarked
package dev.stoa.cluster.clock;

import org.jspecify.annotations.NullMarked;
