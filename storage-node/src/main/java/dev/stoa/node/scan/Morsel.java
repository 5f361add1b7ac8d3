package dev.stoa.node.scan;

import dev.stoa.proto.format.Stripe;

/** A run of pages of one stripe, from {@code firstPage} up to but not including {@code endPage}. */
record Morsel(Stripe stripe, int firstPage, int endPage) {}
