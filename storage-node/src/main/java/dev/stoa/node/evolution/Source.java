package dev.stoa.node.evolution;

import dev.stoa.core.type.Schema;
import dev.stoa.proto.format.Stripe;
import java.util.List;

/**
 * A tablet of an input table, frozen for this round.
 *
 * @param table the position of its table among the inputs
 * @param firstHash inclusive and unsigned, like {@code lastHash}
 * @param stripes each with a live row; their oids mean nothing
 */
record Source(
    int table, long tabletId, long firstHash, long lastHash, Schema schema, List<Stripe> stripes) {}
