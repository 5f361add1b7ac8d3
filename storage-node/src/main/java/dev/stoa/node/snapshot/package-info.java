/**
 * A tablet's rows at one time: a body, patched from the appendix files that follow it. Scans read
 * it a page at a time, and lookups and writes a row at a time.
 */
@NullMarked
package dev.stoa.node.snapshot;

import org.jspecify.annotations.NullMarked;
