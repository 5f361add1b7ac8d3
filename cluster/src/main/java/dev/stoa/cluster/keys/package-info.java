/** What a server proves itself with: the cluster's secret, and its own certificate. */
@NullMarked
package dev.stoa.cluster.keys;

import org.jspecify.annotations.NullMarked;
