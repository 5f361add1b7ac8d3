/**
 * The tables, their tablets and each tablet's manifest.
 *
 * <p>The catalog is a journal of files on HDFS, and ZooKeeper points to its head. So one
 * compare-and-set commits a change of any size. A file that the head does not lead to was never
 * committed. Nothing here deletes a file.
 *
 * <p>Start reading at {@link Catalog}.
 */
@NullMarked
package dev.stoa.coordinator.catalog;

import org.jspecify.annotations.NullMarked;
