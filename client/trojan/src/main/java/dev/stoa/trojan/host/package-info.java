/**
 * The row databases that can hold Trojan Columns: their catalogs, triggers, transactions and
 * temporary tables, and how far their types mean what Stoa's do. All that differs between them is
 * behind {@link dev.stoa.trojan.host.Host}. Internal.
 */
@NullMarked
package dev.stoa.trojan.host;

import org.jspecify.annotations.NullMarked;
