package dev.stoa.node.scan;

import dev.stoa.core.scan.ScanWorker;
import dev.stoa.core.scan.Summary;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Bits;
import dev.stoa.proto.format.Statistics;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One thread's worth of a scan. It works in short steps, and may change threads between them. */
final class Lane {
  private record Match(StoredPage page, long[] mask) {}

  private record StripeSummary(StripeReader stripe) implements Summary {
    @Override
    public int rows() {
      return stripe.rows();
    }

    @Override
    public Statistics statistics(int columnId) {
      return stripe.statistics(columnId);
    }
  }

  private final ScanWorker worker;
  private final Map<Integer, DataType> types;
  private final Supplier<@Nullable Morsel> morsels;
  private final Function<Stripe, StripeReader> readers;
  private final Deque<Match> matches = new ArrayDeque<>();
  private @Nullable StripeReader reader;
  private long rowsExamined;
  private long rowsMatched;

  /** {@code morsels} gives null when there are no more. */
  Lane(
      ScanWorker worker,
      Map<Integer, DataType> types,
      Supplier<@Nullable Morsel> morsels,
      Function<Stripe, StripeReader> readers) {
    this.worker = worker;
    this.types = types;
    this.morsels = morsels;
    this.readers = readers;
  }

  /** Filters one morsel or hands one page to the worker. Returns false once all is passed on. */
  boolean step() {
    Match match = matches.poll();
    if (match != null) {
      worker.add(match.page(), match.mask());
      return true;
    }
    Morsel morsel = morsels.get();
    if (morsel == null) {
      worker.finish();
      return false;
    }
    filter(morsel);
    return true;
  }

  long rowsExamined() {
    return rowsExamined;
  }

  long rowsMatched() {
    return rowsMatched;
  }

  /** Each stage narrows {@code wanted}, so that the next reads ahead only what it will use. */
  @SuppressWarnings("ReferenceEquality")
  private void filter(Morsel morsel) {
    if (reader == null || reader.stripe() != morsel.stripe()) {
      reader = readers.apply(morsel.stripe());
    }
    if (!worker.mayMatch(new StripeSummary(reader))) {
      return;
    }
    BitSet wanted = new BitSet();
    List<StoredPage> pages = new ArrayList<>();
    for (int index = morsel.firstPage(); index < morsel.endPage(); index++) {
      StoredPage page = new StoredPage(reader, index, types, wanted);
      pages.add(page);
      wanted.set(index, worker.mayMatch(page));
    }
    for (int index = wanted.nextSetBit(0); index >= 0; index = wanted.nextSetBit(index + 1)) {
      StoredPage page = pages.get(index - morsel.firstPage());
      long[] mask = page.liveRows();
      rowsExamined += page.rows();
      worker.filter(page, mask);
      int count = Bits.count(mask);
      rowsMatched += count;
      if (count == 0) {
        wanted.clear(index);
      } else {
        matches.add(new Match(page, mask));
      }
    }
  }
}
