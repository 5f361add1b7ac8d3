package dev.stoa.node.cleaning;

import dev.stoa.core.error.Failure;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.node.appendix.AppendixView;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.List;

/**
 * Joins small neighbouring stripes, in tiers. A join at least doubles the stripe of each of its
 * rows, so a row is copied a logarithmic number of times; and where none is possible, sizes grow
 * geometrically, so small stripes are logarithmic in number too.
 */
final class Joining {
  private static final int MIN_STRIPES = 4;
  private static final long MAX_JOINED_BYTES = 64 << 20;

  /** A larger stripe is not copied for a join while other tablets use it. */
  private static final long MAX_SHARED_BYTES = 1 << 20;

  /** What sorting a key takes, beyond two copies of it. */
  private static final int KEY_OVERHEAD_BYTES = 20;

  private record Size(long rows, long storedBytes, long heapBytes) {
    static Size of(Stripe stripe) {
      long rows = Stripes.liveRows(stripe);
      long stored = Stripes.chunks(stripe).stream().mapToLong(ChunkPointer::getLength).sum();
      long perKey =
          stripe.hasKeyIndex()
              ? 2L * stripe.getKeyIndex().getMaxKey().size() + KEY_OVERHEAD_BYTES
              : 0;
      boolean staysApart =
          (Stripes.isShared(stripe) || stripe.getCededRows() > 0) && stored > MAX_SHARED_BYTES;
      return new Size(rows, stored, staysApart ? Long.MAX_VALUE : stored + rows * perKey);
    }
  }

  private final Workspace work;
  private final UpkeepBudget budget;

  Joining(Workspace work, UpkeepBudget budget) {
    this.work = work;
    this.budget = budget;
  }

  /**
   * A join that takes in a fresh stripe is part of the price of its rows, and needs no budget.
   *
   * @param firstLaterOid stripes from here on are left alone, since a row that is still only in the
   *     appendix may lie before one of them
   */
  List<Stripe> join(Folding.Result folded, long firstLaterOid) {
    List<Stripe> stripes = folded.stripes();
    List<Size> sizes =
        stripes.stream()
            .takeWhile(stripe -> stripe.getFirstOid() < firstLaterOid)
            .map(Size::of)
            .toList();
    List<Stripe> result = new ArrayList<>();
    for (int start = 0; start < stripes.size(); ) {
      int end = endOfTier(sizes, start);
      List<Stripe> tier = stripes.subList(start, end);
      if (!tier.isEmpty()
          && (tier.stream().anyMatch(stripe -> folded.fresh().contains(stripe.getFirstOid()))
              || budget.trySpend(
                  sizes.subList(start, end).stream().mapToLong(Size::storedBytes).sum()))) {
        result.addAll(join(tier));
        start = end;
      } else {
        result.add(stripes.get(start++));
      }
    }
    return result;
  }

  private List<Stripe> join(List<Stripe> tier) {
    try {
      RowCopier copier =
          new RowCopier(work, new AppendixView(List.of(), AppendixView.ALL_COMMITTED));
      tier.forEach(copier::addLiveRows);
      List<Stripe> joined = copier.finish();
      return joined.size() < tier.size() ? joined : tier;
    } catch (Failure e) {
      if (e.code() != ErrorCode.DUPLICATE_KEY) {
        throw e;
      }
      // A load brought back a key whose delete is in a later file. Cleaning that makes way.
      return tier;
    }
  }

  /** Returns the end of the longest run from a stripe that is worth joining, or else its start. */
  private int endOfTier(List<Size> sizes, int start) {
    long room = Math.min(MAX_JOINED_BYTES, work.allowedBytes() / 4);
    int end = start;
    long rows = 0;
    long largest = 0;
    for (int next = start; next < sizes.size() && sizes.get(next).heapBytes() <= room; next++) {
      Size size = sizes.get(next);
      room -= size.heapBytes();
      rows += size.rows();
      largest = Math.max(largest, size.rows());
      if (next + 1 - start >= MIN_STRIPES && rows >= 2 * largest) {
        end = next + 1;
      }
    }
    return end;
  }
}
