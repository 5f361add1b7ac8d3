/**
 * Reads users' files on HDFS for {@code stoa load}. The client divides them into shares; a node
 * parses one, and sends its rows straight to the tablets' owners as any client of the load would.
 */
@NullMarked
package dev.stoa.node.files;

import org.jspecify.annotations.NullMarked;
