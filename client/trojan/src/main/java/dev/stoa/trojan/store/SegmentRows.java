package dev.stoa.trojan.store;

import dev.stoa.core.error.Failure;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.stripe.StripePage;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.Stripe;
import dev.stoa.trojan.host.Host;
import dev.stoa.trojan.host.TableName;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/** The rows of a segment that a refresh may rewrite. For one thread. */
final class SegmentRows {
  private final Layout layout;
  private final StripeReader reader;
  private final List<long[]> live = new ArrayList<>();

  SegmentRows(Host host, Layout layout, Stripe segment, ColumnCache cache) {
    this.layout = layout;
    TableName blobs = host.sides(layout.table().name()).blobs();
    this.reader =
        Blobs.reader(
            segment,
            cache,
            id -> {
              try {
                return Blobs.fetch(host, blobs, id);
              } catch (SQLException e) {
                throw Failure.causedBy(e, ErrorCode.UNAVAILABLE, "%s", e.getMessage());
              }
            });
    segment.getPageRowsList().forEach(rows -> live.add(Bits.all(rows)));
  }

  /** Leaves out the rows that have gone, and returns whether it had any. */
  boolean remove(Removals.Finder finder) {
    boolean any = false;
    if (finder.mayBeIn(reader.summary())) {
      for (int page = 0; page < live.size(); page++) {
        any |= finder.clear(page(page), live.get(page));
      }
    }
    return any;
  }

  void copyTo(SegmentWriter writer) throws SQLException {
    for (int number = 0; number < live.size(); number++) {
      PageGroup page = page(number);
      int[] rows = Bits.rows(live.get(number));
      writer.append(
          new Batch(
              layout.stored().stream()
                  .map(column -> page.column(column.attribute()).take(rows, rows.length))
                  .toList(),
              rows.length));
    }
  }

  private PageGroup page(int number) {
    return new StripePage(reader, layout.schema(), number, new BitSet());
  }
}
