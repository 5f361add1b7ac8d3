/** What a server tells its operator of itself. The names are in {@code docs/monitoring.md}. */
@NullMarked
package dev.stoa.cluster.monitoring;

import org.jspecify.annotations.NullMarked;
