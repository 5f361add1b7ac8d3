package dev.stoa.client.internal;

import com.google.common.net.HostAndPort;
import dev.stoa.core.scan.OidSpans;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.proto.api.OidSpan;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;

/**
 * One task's share of a table at a snapshot: a range of oids in one tablet. It says all that
 * another process needs to read it.
 *
 * @param node the HOST:PORT that served the tablet when the table was divided
 * @param stored the part of {@code span} from its first stripe to its last
 * @param bytes as stored, in all columns
 */
public record Slice(
    long tableId,
    String table,
    long snapshot,
    OidSpan span,
    OidSpan stored,
    String node,
    long bytes)
    implements Serializable {
  public String host() {
    return HostAndPort.fromString(node).getHost();
  }

  /** Returns the share of its stored rows that lie before an oid. */
  public float shareBefore(long oid) {
    return Math.max(
        0, Math.min(1, (oid - stored.getFirst()) / (stored.getLast() - stored.getFirst() + 1f)));
  }

  /** Divides it into slices that each have at most so many stored rows. */
  public List<Slice> cut(long rows) {
    List<Slice> pieces = new ArrayList<>();
    long first = span.getFirst();
    for (long end = stored.getFirst() + rows; end <= stored.getLast(); end += rows) {
      pieces.add(between(first, end - 1));
      first = end;
    }
    pieces.add(between(first, span.getLast()));
    return pieces;
  }

  /** Starts a scan of its rows, wherever they are served now. */
  public ScanStream scan(Connection connection, ScanSpec spec) {
    return new ScanStream(
        connection,
        connection.table(tableId, table, snapshot),
        spec,
        snapshot,
        new OidSpans(List.of(span)));
  }

  private Slice between(long first, long last) {
    return new Slice(
        tableId,
        table,
        snapshot,
        span.toBuilder().setFirst(first).setLast(last).build(),
        stored,
        node,
        bytes);
  }
}
