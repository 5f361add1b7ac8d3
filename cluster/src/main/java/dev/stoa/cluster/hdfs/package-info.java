/**
 * Stores Stoa's files on HDFS.
 *
 * <p>A write returns only once the file is synced and closed. A write that fails may leave part of
 * a file behind, to which nothing points.
 */
@NullMarked
package dev.stoa.cluster.hdfs;

import org.jspecify.annotations.NullMarked;
