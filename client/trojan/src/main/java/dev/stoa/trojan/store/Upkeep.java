package dev.stoa.trojan.store;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.proto.format.Stripe;
import dev.stoa.proto.format.TrojanDefinition;
import dev.stoa.trojan.host.Host;
import dev.stoa.trojan.host.HostColumn;
import dev.stoa.trojan.host.HostTable;
import dev.stoa.trojan.host.HostValues;
import dev.stoa.trojan.host.SideTables;
import dev.stoa.trojan.host.TableName;
import dev.stoa.trojan.host.Transaction;
import dev.stoa.trojan.host.UnfitValue;
import dev.stoa.trojan.host.Unsuited;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** Makes, refreshes and removes one table's Trojan Columns. For one thread. */
public final class Upkeep {
  /** What a refresh did. */
  public record Outcome(boolean rebuilt, long changes, int segmentsWritten) {}

  private final Host host;
  private final TableName name;
  private final SideTables sides;

  /** What upkeep reads is about to be replaced, and would only push useful pages out. */
  private final ColumnCache noCache = new ColumnCache(0);

  public Upkeep(Host host, TableName name) {
    this.host = host;
    this.name = name;
    this.sides = host.sides(name);
  }

  /** Leaves nothing behind if it fails. Writers wait only while the triggers are made. */
  public void create(int segmentRows, int compressionLevel) throws SQLException {
    describeSuitable();
    try (Transaction transaction = host.begin()) {
      host.createSides(name);
      TrojanDefinition unbuilt =
          TrojanDefinition.newBuilder()
              .setFormat(Snapshot.FORMAT)
              .setSegmentRows(segmentRows)
              .setCompressionLevel(compressionLevel)
              .build();
      host.update("INSERT INTO " + sides.info() + " VALUES (?)", (Object) unbuilt.toByteArray());
      transaction.commit();
    }
    try {
      refresh();
    } catch (SQLException | RuntimeException | OutOfMemoryError e) {
      try {
        drop();
      } catch (SQLException also) {
        e.addSuppressed(also);
      }
      throw e;
    }
  }

  /** Folds the changes in, or builds everything anew if they do not account for the table. */
  @CanIgnoreReturnValue
  public Outcome refresh() throws SQLException {
    String built = requireColumns().getSignature();
    HostTable table = describeSuitable();
    // Triggers of the right name may be another table's, or write to where the changes once were.
    if (!table.recorded() || !table.signature().equals(built)) {
      installTriggers();
      table = describeSuitable();
    }
    try (Transaction transaction = host.beginRefreshing(name)) {
      Outcome outcome = fold(Snapshot.read(host, describeSuitable(), Snapshot.MAX_CHANGES));
      transaction.commit();
      return outcome;
    } catch (Unsuited | Failure e) {
      return rebuild(table.signature());
    }
  }

  public void drop() throws SQLException {
    requireColumns();
    try (Transaction transaction = host.begin()) {
      host.dropAll(name);
      transaction.commit();
    }
  }

  /** Fails unless the table has Trojan Columns, of a format that this release knows. */
  @CanIgnoreReturnValue
  public TrojanDefinition requireColumns() throws SQLException {
    if (!host.exists(sides.info())) {
      throw new SQLException(name + " has no Trojan Columns. Create them first.");
    }
    try {
      return Snapshot.readDefinition(host, name);
    } catch (Unsuited damaged) {
      return TrojanDefinition.getDefaultInstance();
    }
  }

  /** Changes may have gone unrecorded, so the segments are disowned before any trigger is back. */
  private void installTriggers() throws SQLException {
    try (Transaction transaction = host.beginRefreshing(name)) {
      save(requireColumns().toBuilder().clearSignature());
      transaction.commit();
    }
    try (Transaction transaction = host.begin()) {
      host.record(name);
      transaction.commit();
    }
  }

  private Outcome fold(Snapshot snapshot) throws SQLException {
    TrojanDefinition.Builder definition = snapshot.definition().toBuilder();
    int half = definition.getSegmentRows() / 2;
    SegmentWriter writer = new SegmentWriter(host, snapshot.layout(), definition, noCache);
    Removals removals = new Removals(snapshot.layout(), snapshot.changes().removed());
    Removals.Finder finder = removals.finder();
    Batch added = snapshot.changes().added();
    for (Stripe segment : snapshot.segments()) {
      SegmentRows rows = new SegmentRows(host, snapshot.layout(), segment, noCache);
      // New rows fill up a small segment rather than make another.
      if (rows.remove(finder) || (added.rows() > 0 && Stripes.rows(segment) < half)) {
        rows.copyTo(writer);
        delete(segment);
        if (writer.rows() >= half) {
          writer.flush();
        }
      }
    }
    writer.append(added);
    writer.flush();
    if (!removals.areAllFound()
        || host.execute("DELETE FROM " + sides.changes()) != snapshot.recorded()) {
      throw new Unsuited("its changes do not fit its segments");
    }
    save(definition);
    return new Outcome(
        false,
        snapshot.recorded(),
        definition.getLastSegment() - snapshot.definition().getLastSegment());
  }

  private void delete(Stripe segment) throws SQLException {
    String attributes =
        segment.getColumnsList().stream()
            .map(chunk -> ", " + chunk.getColumnId())
            .collect(Collectors.joining());
    host.update(
        "DELETE FROM "
            + sides.blobs()
            + " WHERE segment_id = ? AND attribute_id IN ("
            + Blobs.STATISTICS
            + attributes
            + ")",
        Blobs.segmentOf(segment));
  }

  /** Starts again without any column that turns out to hold a value that no blob can. */
  private Outcome rebuild(String signature) throws SQLException {
    Set<Integer> unfit = new HashSet<>();
    while (true) {
      try (Transaction transaction = host.beginRefreshing(name)) {
        Outcome outcome = rebuild(signature, unfit);
        transaction.commit();
        return outcome;
      } catch (UnfitValue e) {
        unfit.add(e.attribute());
      }
    }
  }

  private Outcome rebuild(String signature, Set<Integer> unfit) throws SQLException {
    HostTable table = describeSuitable();
    if (!table.signature().equals(signature)) {
      throw new SQLException("The definition of " + name + " changed meanwhile. Try again.");
    }
    List<Integer> attributes =
        table.columns().stream()
            .filter(column -> column.type() != null)
            .map(HostColumn::attribute)
            .filter(attribute -> !unfit.contains(attribute))
            .toList();
    if (attributes.isEmpty()) {
      throw new SQLException(
          "No column of " + name + " has a type and values that Trojan Columns can hold.");
    }
    TrojanDefinition before = requireColumns();
    if (before.getSegmentRows() == 0 || !table.recorded()) {
      throw new SQLException(
          "The Trojan Columns of " + name + " are incomplete. Drop them, and create them again.");
    }
    TrojanDefinition.Builder definition =
        before.toBuilder()
            .setSignature(table.signature())
            .clearAttributes()
            .addAllAttributes(attributes);
    long changes = host.execute("DELETE FROM " + sides.changes());
    host.execute("DELETE FROM " + sides.blobs());
    Layout layout = new Layout(table, attributes);
    copyRows(layout, new SegmentWriter(host, layout, definition, noCache));
    save(definition);
    return new Outcome(true, changes, definition.getLastSegment() - before.getLastSegment());
  }

  private void copyRows(Layout layout, SegmentWriter writer) throws SQLException {
    List<VectorBuilder> columns = layout.schema().types().stream().map(VectorBuilder::new).toList();
    host.scan(
        name,
        layout.stored(),
        row -> {
          long bytes = 0;
          for (int column = 0; column < columns.size(); column++) {
            HostValues.append(layout.stored().get(column), row, column + 1, columns.get(column));
            bytes += columns.get(column).valueBytes();
          }
          if (columns.get(0).size() == PageGroup.MAX_ROWS
              || bytes >= SegmentWriter.MAX_PAGE_BYTES) {
            writer.append(drain(columns));
          }
        });
    writer.append(drain(columns));
    writer.flush();
  }

  private static Batch drain(List<VectorBuilder> columns) {
    int rows = columns.get(0).size();
    return new Batch(columns.stream().map(VectorBuilder::build).toList(), rows);
  }

  private void save(TrojanDefinition.Builder definition) throws SQLException {
    host.update(
        "UPDATE " + sides.info() + " SET definition = ?",
        (Object) definition.setRevision(definition.getRevision() + 1).build().toByteArray());
  }

  @CanIgnoreReturnValue
  private HostTable describeSuitable() throws SQLException {
    HostTable table =
        host.describe(name).orElseThrow(() -> new SQLException("There is no table " + name + "."));
    if (table.obstacle() != null) {
      throw new SQLException(name + " cannot have Trojan Columns: " + table.obstacle() + ".");
    }
    return table;
  }
}
