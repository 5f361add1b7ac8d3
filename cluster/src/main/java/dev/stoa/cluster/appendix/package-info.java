/** Appendix files on HDFS, and their registration in ZooKeeper, which together fence old owners. */
@NullMarked
package dev.stoa.cluster.appendix;

import org.jspecify.annotations.NullMarked;
