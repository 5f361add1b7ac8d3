/** The bytes of input files, wherever they are and however they are compressed. */
@NullMarked
package dev.stoa.formats.file;

import org.jspecify.annotations.NullMarked;
