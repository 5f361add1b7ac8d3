/**
 * Checks a tablet against its files on HDFS, while it goes on serving.
 *
 * <p>A check pins the tablet's history and then fixes one manifest and one list of closed appendix
 * files. None of those changes or is collected meanwhile, so all that it finds is real. It reads
 * through caches of its own. Start reading at {@link Verifier}.
 */
@NullMarked
package dev.stoa.node.verify;

import org.jspecify.annotations.NullMarked;
