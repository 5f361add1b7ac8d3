/**
 * All that SQL needs from a cluster: tables by name, snapshots, reads and writes. {@link
 * ClusterCatalog} provides it through the client.
 */
@NullMarked
package dev.stoa.sql.catalog;

import org.jspecify.annotations.NullMarked;
