/** Reads rows by primary key, through the key indexes of a tablet's stripes. */
@NullMarked
package dev.stoa.node.lookup;

import org.jspecify.annotations.NullMarked;
