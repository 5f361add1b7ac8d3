/**
 * Chunks, and the block files that hold them.
 *
 * <p>A chunk is one column of one stripe: a dictionary if it has one, its pages, and a directory.
 * It never spans blocks, and says nothing of the table that it belongs to.
 *
 * <p>Every byte that is read has been checked: a chunk's pointer holds the checksum of its
 * directory, and the directory those of the pages.
 */
@NullMarked
package dev.stoa.core.block;

import org.jspecify.annotations.NullMarked;
