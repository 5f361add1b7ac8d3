/**
 * Runs scans of stored stripes on the node's threads.
 *
 * <p>A scan is cut into morsels of a few pages, which its lanes take in turn. No lane ever waits
 * for a client: when the client is behind, the lane leaves its thread and is resumed later. Start
 * reading at {@link dev.stoa.node.scan.Scanner}.
 */
@NullMarked
package dev.stoa.node.scan;

import org.jspecify.annotations.NullMarked;
