package dev.stoa.node.evolution;

import dev.stoa.core.stripe.Stripes;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/**
 * A stripe of a merge's reused input, and the pieces of the output that stand for its rows. Nearly
 * always there is one. Rows that are mapped later, or whose values would not fit in the same chunk,
 * form further pieces, which share the stripe's chunks as well. One thread at a time.
 */
final class MappedStripe {
  /** Positions whose distinct keys were asked for together. */
  record Slice(int number, int from, int to) {}

  /**
   * Part of the output.
   *
   * @param rows the stripe's positions for which it still stands
   * @param written the new chunks; or a whole stripe if the rows were copied
   * @param copied the positions that were copied, if they were
   */
  record Piece(RoaringBitmap rows, Stripe written, @Nullable RoaringBitmap copied) {}

  private final List<Piece> pieces = new ArrayList<>();
  private final List<Slice> slices = new ArrayList<>();
  private Stripe source;

  MappedStripe(Stripe source) {
    this.source = source;
  }

  Stripe source() {
    return source;
  }

  List<Slice> slices() {
    return slices;
  }

  void addSlice(int number, int end) {
    slices.add(new Slice(number, slices.isEmpty() ? 0 : slices.get(slices.size() - 1).to(), end));
  }

  /** Takes the stripe as a later round has it, with the same chunks for the join columns. */
  void advance(Stripe later) {
    if (!later.getColumnsList().equals(source.getColumnsList())) {
      pieces.removeIf(piece -> piece.copied() != null);
    }
    source = later;
    forget(RoaringBitmap.flip(Stripes.live(later), 0L, Stripes.rows(later)));
  }

  /** Takes some positions out of the output. */
  void forget(RoaringBitmap positions) {
    pieces.forEach(piece -> piece.rows().andNot(positions));
    pieces.removeIf(piece -> piece.rows().isEmpty());
  }

  /** Returns the live positions that are not in the output. */
  RoaringBitmap unmapped() {
    RoaringBitmap rest = Stripes.live(source);
    pieces.forEach(piece -> rest.andNot(piece.rows()));
    return rest;
  }

  /** Puts the unmapped rows that have a match into the output. */
  void map(NewColumns columns) {
    map(columns, new Slice(0, 0, Stripes.rows(source)));
  }

  void map(NewColumns columns, Slice slice) {
    RoaringBitmap wanted = unmapped();
    wanted.and(RoaringBitmap.bitmapOfRange(slice.from(), slice.to()));
    if (!wanted.isEmpty()) {
      pieces.addAll(columns.build(Join.only(source, wanted)));
    }
  }

  /** Returns the pieces as stripes of the output. */
  List<Stripe> output(Mergence merge) {
    Stripe reused = pieces.size() > 1 ? Stripes.shared(source) : source;
    Stripe renumbered = Stripes.renumbered(reused, merge.join().side(merge.reused())::outputId);
    List<Stripe> stripes = new ArrayList<>();
    for (Piece piece : pieces) {
      RoaringBitmap copied = piece.copied();
      if (copied == null) {
        Stripe widened =
            renumbered.toBuilder().addAllColumns(piece.written().getColumnsList()).build();
        Stripes.keeping(Stripes.renumbered(widened, id -> id), piece.rows())
            .ifPresent(stripes::add);
      } else {
        int[] gone =
            RoaringBitmap.andNot(copied, piece.rows()).stream()
                .map(position -> copied.rank(position) - 1)
                .toArray();
        stripes.add(Stripes.without(piece.written(), gone));
      }
    }
    return stripes;
  }
}
