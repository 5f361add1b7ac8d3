/**
 * What all stored files have in common: their paths, their envelope and the store that holds them.
 *
 * <p>A file never changes once written. A missing or damaged one fails with {@code CORRUPT_DATA},
 * and one from a newer Stoa with {@code UNSUPPORTED}; both name the file. Byte layouts are in
 * {@code docs/format.md}.
 */
@NullMarked
package dev.stoa.core.file;

import org.jspecify.annotations.NullMarked;
