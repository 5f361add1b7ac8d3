package dev.stoa.trojan.store;

import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Parser;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.proto.format.Stripe;
import dev.stoa.proto.format.TrojanDefinition;
import dev.stoa.trojan.host.Host;
import dev.stoa.trojan.host.HostTable;
import dev.stoa.trojan.host.SideTables;
import dev.stoa.trojan.host.TableName;
import dev.stoa.trojan.host.Unsuited;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;

/** A table's segments and recorded changes at one moment, which together are its rows. */
public final class Snapshot {
  /** The format of the side tables that this release writes. */
  static final int FORMAT = 1;

  /** Bounds the memory of one reader. */
  public static final int MAX_CHANGES = 1 << 18;

  private static final int DEFINITION = 0;
  private static final int SEGMENT = 1;
  private static final int CHANGE = 2;
  private static final int ROW_COUNT = 3;

  private final TrojanDefinition definition;
  private final Layout layout;
  private final List<Stripe> segments;
  private final Changes changes;
  private final int recorded;

  private Snapshot(
      TrojanDefinition definition,
      Layout layout,
      List<Stripe> segments,
      Changes changes,
      int recorded) {
    this.definition = definition;
    this.layout = layout;
    this.segments = segments;
    this.changes = changes;
    this.recorded = recorded;
  }

  /** Throws {@link Unsuited} if the columns do not give the table's rows, or have more changes. */
  public static Snapshot read(Host host, HostTable table, int maxChanges) throws SQLException {
    if (table.obstacle() != null) {
      throw new Unsuited("%s", table.obstacle());
    }
    if (!table.recorded()) {
      throw new Unsuited("its triggers are missing or disabled");
    }
    SideTables sides = host.sides(table.name());
    // Counting is far cheaper than fetching, so a backlog costs a query little.
    String limited = sides.changes() + " FETCH FIRST " + (maxChanges + 1) + " ROWS ONLY";
    if (host.number("SELECT COUNT(*) FROM (SELECT 1 FROM " + limited + ") AS limited")
        > maxChanges) {
      throw backlog(maxChanges);
    }
    Reader reader = new Reader();
    // One statement, and so one snapshot. The order keeps H2 from running its parts lazily.
    String binary = "CAST(NULL AS " + host.binaryType() + ")";
    host.query(
        String.format(
                Locale.ROOT,
                "SELECT %d, 0, '', definition FROM %s UNION ALL SELECT %d, 0, '', blob_data FROM %s WHERE attribute_id = %d UNION ALL (SELECT %d, sign, row_text, %s FROM %s)",
                DEFINITION,
                sides.info(),
                SEGMENT,
                sides.blobs(),
                Blobs.STATISTICS,
                CHANGE,
                binary,
                limited)
            + (host.truncatesSilently()
                ? " UNION ALL SELECT "
                    + ROW_COUNT
                    + ", COUNT(*), '', NULL FROM "
                    + table.name()
                    + " UNION ALL SELECT 0, 0, '', NULL WHERE NOT "
                    + host.alwaysAnew()
                : "")
            + " ORDER BY 1",
        reader);
    if (reader.signs.size() > maxChanges) {
      throw backlog(maxChanges);
    }
    return reader.snapshot(table);
  }

  /** Reads a table's definition alone, which is empty if a create was cut short. */
  static TrojanDefinition readDefinition(Host host, TableName table) throws SQLException {
    Reader reader = new Reader();
    host.query(
        "SELECT " + DEFINITION + ", 0, '', definition FROM " + host.sides(table).info(), reader);
    return reader.definition;
  }

  static Unsuited redefined() {
    return new Unsuited("its definition or its triggers have changed");
  }

  /** Returns whether the table has had no change since. Between refreshes, changes only add up. */
  public boolean isCurrent(Host host) throws SQLException {
    TableName table = layout.table().name();
    SideTables sides = host.sides(table);
    // With no change recorded since, a table that has been truncated is still empty.
    String rows =
        host.truncatesSilently() && rows() > 0 ? " AND EXISTS (SELECT 1 FROM " + table + ")" : "";
    return host.number(
            "SELECT COUNT(*) FROM "
                + sides.info()
                + " WHERE definition = ? AND (SELECT COUNT(*) FROM "
                + sides.changes()
                + ") = ?"
                + rows
                + " AND "
                + host.alwaysAnew(),
            definition.toByteArray(),
            recorded)
        > 0;
  }

  public Layout layout() {
    return layout;
  }

  public long rows() {
    return segments.stream().mapToLong(Stripes::rows).sum()
        + changes.added().rows()
        - changes.removed().rows();
  }

  /** Returns how many changes had been recorded. An update makes two. */
  public int recorded() {
    return recorded;
  }

  TrojanDefinition definition() {
    return definition;
  }

  List<Stripe> segments() {
    return segments;
  }

  Changes changes() {
    return changes;
  }

  private static Unsuited backlog(int maxChanges) {
    return new Unsuited("over %d changes wait for a refresh", maxChanges);
  }

  private static final class Reader implements Host.RowReader {
    private TrojanDefinition definition = TrojanDefinition.getDefaultInstance();
    private final List<byte[]> segments = new ArrayList<>();
    private final IntArrayList signs = new IntArrayList();
    private final List<String> rows = new ArrayList<>();
    private long rowCount = -1;

    @Override
    public void read(ResultSet row) throws SQLException {
      switch (row.getInt(1)) {
        case DEFINITION -> {
          definition = parse(TrojanDefinition.parser(), row.getBytes(4));
          if (definition.getFormat() > FORMAT) {
            throw new SQLException(
                "These Trojan Columns have format "
                    + definition.getFormat()
                    + ", from a later Stoa. Upgrade it.");
          }
        }
        case SEGMENT -> segments.add(row.getBytes(4));
        case CHANGE -> {
          signs.add(row.getInt(2));
          rows.add(row.getString(3));
        }
        default -> rowCount = row.getLong(2);
      }
    }

    Snapshot snapshot(HostTable table) {
      if (definition.getSignature().isEmpty()) {
        throw new Unsuited("its columns have not been built to the end");
      }
      if (!definition.getSignature().equals(table.signature())) {
        throw redefined();
      }
      Layout layout = new Layout(table, definition.getAttributesList());
      Changes.Sum sum = new Changes.Sum(layout);
      for (int change = 0; change < signs.size(); change++) {
        sum.add(signs.getInt(change), rows.get(change));
      }
      List<Stripe> stripes =
          segments.stream()
              .map(bytes -> parse(Stripe.parser(), bytes))
              .sorted(Comparator.comparingInt(Blobs::segmentOf))
              .toList();
      Snapshot snapshot = new Snapshot(definition, layout, stripes, sum.total(), signs.size());
      if (rowCount >= 0 && rowCount != snapshot.rows()) {
        throw new Unsuited("it has been truncated");
      }
      return snapshot;
    }

    private static <M> M parse(Parser<M> parser, byte[] bytes) {
      try {
        return parser.parseFrom(bytes);
      } catch (InvalidProtocolBufferException e) {
        throw new Unsuited("a row of its side tables is damaged");
      }
    }
  }
}
