package dev.stoa.node.segments;

import dev.stoa.core.stripe.StripeOids;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.ColumnChunk;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * A column's new chunk in the stripe {@code after}, and the stripes that had some of those rows
 * until then.
 */
record Replacement(Column column, List<Stripe> before, Stripe after) {
  /**
   * Compares the stripes of two manifests of a tablet, and leaves out those too small for segments.
   */
  static List<Replacement> between(Schema schema, List<Stripe> before, List<Stripe> after) {
    Set<ChunkPointer> kept =
        before.stream()
            .flatMap(stripe -> Stripes.chunks(stripe).stream())
            .collect(Collectors.toSet());
    List<Replacement> replacements = new ArrayList<>();
    for (Stripe stripe : after) {
      List<Column> rewritten =
          schema.columns().stream()
              .filter(
                  column -> {
                    ColumnChunk chunk = Stripes.chunkOf(stripe, column.id());
                    return chunk != null && !kept.contains(chunk.getChunk());
                  })
              .toList();
      if (!rewritten.isEmpty() && Stripes.rows(stripe) >= SegmentIndex.MIN_ROWS) {
        StripeOids oids = new StripeOids(stripe);
        List<Stripe> sources =
            before.stream()
                .filter(
                    old ->
                        old.getFirstOid() <= oids.last()
                            && new StripeOids(old).last() >= oids.first())
                .toList();
        rewritten.forEach(column -> replacements.add(new Replacement(column, sources, stripe)));
      }
    }
    return replacements;
  }
}
