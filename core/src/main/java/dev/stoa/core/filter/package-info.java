/**
 * Conditions as operations on a page's row mask. A filter first judges statistics, which settles
 * most pages of ordered data unread, and then works on codes rather than values where it can.
 */
@NullMarked
package dev.stoa.core.filter;

import org.jspecify.annotations.NullMarked;
