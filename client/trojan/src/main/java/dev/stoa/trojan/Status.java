package dev.stoa.trojan;

import dev.stoa.proto.format.TrojanDefinition;
import dev.stoa.trojan.host.Host;
import dev.stoa.trojan.host.HostColumn;
import dev.stoa.trojan.host.HostTable;
import dev.stoa.trojan.host.SideTables;
import dev.stoa.trojan.host.TableName;
import dev.stoa.trojan.host.Transaction;
import dev.stoa.trojan.host.Unsuited;
import dev.stoa.trojan.store.Layout;
import dev.stoa.trojan.store.Snapshot;
import dev.stoa.trojan.store.Upkeep;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;

/** A {@link TrojanStatus} as the side tables give it. */
record Status(
    String table,
    Optional<String> problem,
    long segments,
    long bytes,
    long pendingChanges,
    List<String> columnsLeftToHost,
    int segmentRows,
    int compressionLevel)
    implements TrojanStatus {

  static Status read(Host host, TableName name) throws SQLException {
    Upkeep upkeep = new Upkeep(host, name);
    upkeep.requireColumns();
    SideTables sides = host.sides(name);
    try (Transaction unused = host.beginReading(List.of(host.exists(name) ? name : sides.info()))) {
      TrojanDefinition definition = upkeep.requireColumns();
      Optional<String> problem = Optional.empty();
      List<String> left = List.of();
      try {
        HostTable table =
            host.describe(name)
                .orElseThrow(() -> new Unsuited("the table has been dropped or renamed"));
        Layout layout = Snapshot.read(host, table, Snapshot.MAX_CHANGES).layout();
        left =
            table.columns().stream()
                .filter(column -> !layout.isStored(column))
                .map(HostColumn::name)
                .toList();
      } catch (Unsuited e) {
        problem = Optional.of(e.reason());
      }
      return new Status(
          name.toString(),
          problem,
          host.number("SELECT COUNT(DISTINCT segment_id) FROM " + sides.blobs()),
          host.number("SELECT SUM(OCTET_LENGTH(blob_data)) FROM " + sides.blobs()),
          host.number("SELECT COUNT(*) FROM " + sides.changes()),
          left,
          definition.getSegmentRows(),
          definition.getCompressionLevel());
    }
  }
}
