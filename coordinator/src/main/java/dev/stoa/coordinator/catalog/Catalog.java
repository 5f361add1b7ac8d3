package dev.stoa.coordinator.catalog;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Names;
import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.CreateTableRequest;
import dev.stoa.proto.api.DropTableRequest;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TableDefinition;
import dev.stoa.proto.control.StageLoadResponse;
import dev.stoa.proto.format.AppliedRequest;
import dev.stoa.proto.format.CatalogCommit;
import dev.stoa.proto.format.ManifestPointer;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongPredicate;

/**
 * One leader's catalog. Changes take turns on this object's monitor, and each is durable when its
 * method returns. Readers take a {@link CatalogState} and never wait.
 */
public final class Catalog {
  /** Keeps the list of tables within one ZooKeeper reply. */
  private static final int MAX_TABLES = 20_000;

  private final Journal journal;
  private final Fence fence;
  private final HybridClock clock;

  private Catalog(Journal journal, Fence fence, HybridClock clock) {
    this.journal = journal;
    this.fence = fence;
    this.clock = clock;
  }

  /** Reads the catalog, and commits a checkpoint to show that this leader can write. */
  public static Catalog takeOver(
      FileStore files, ZooKeeperClient zooKeeper, Fence fence, HybridClock clock) {
    Journal journal = new Journal(files, zooKeeper, fence);
    clock.observe(journal.state().optime());
    Catalog catalog = new Catalog(journal, fence, clock);
    catalog.commit(catalog.newChange());
    return catalog;
  }

  public CatalogState state() {
    return journal.state();
  }

  /** Creates a table, with {@code defaultTablets} unless the request gives a number. */
  public synchronized TableEntry createTable(CreateTableRequest request, int defaultTablets) {
    String name = request.getTable().getName();
    if (isRetry(request.getRequestId())
        || (request.getIfNotExists() && state().find(name).isPresent())) {
      fence.verify();
      return state().table(name);
    }
    TableEntry table = newTable(request.getTable(), defaultTablets).build();
    commit(adding(table, newChange(request.getRequestId())));
    return table;
  }

  /** Creates a table that users see only once the load commits. It does not reserve its name. */
  public synchronized TableEntry createHiddenTable(
      TableDefinition definition, int defaultTablets, long loadId) {
    TableEntry table = newTable(definition, defaultTablets).setCreatingLoad(loadId).build();
    commit(adding(table, newChange()));
    return table;
  }

  /** Drops a table, and returns it unless there was nothing to do. */
  public synchronized Optional<TableEntry> dropTable(DropTableRequest request) {
    if (isRetry(request.getRequestId())
        || (request.getIfExists() && state().find(request.getName()).isEmpty())) {
      fence.verify();
      return Optional.empty();
    }
    TableEntry table = state().table(request.getName());
    commit(newChange(request.getRequestId()).addDroppedTableIds(table.getId()));
    return Optional.of(table);
  }

  /** Drops the hidden tables whose loads have ended, and returns whether there were any. */
  public synchronized boolean dropAbandonedTables(LongPredicate isLoadOpen) {
    List<Long> abandoned =
        state().allTables().stream()
            .filter(table -> table.getCreatingLoad() != 0)
            .filter(table -> !isLoadOpen.test(table.getCreatingLoad()))
            .map(TableEntry::getId)
            .toList();
    if (!abandoned.isEmpty()) {
      commit(newChange().addAllDroppedTableIds(abandoned));
    }
    return !abandoned.isEmpty();
  }

  /**
   * Installs staged manifests, given by tablet id, and reveals the table if it is hidden. Returns
   * the commit time, which is later than any that the clock has observed.
   */
  public synchronized long commitLoad(
      long loadId, long tableId, Map<Long, StageLoadResponse> staged) {
    TableEntry.Builder table =
        state()
            .find(tableId)
            .orElseThrow(() -> Failure.of(ErrorCode.UNAVAILABLE, "The table was dropped."))
            .toBuilder();
    if (table.getCreatingLoad() != 0) {
      checkNameIsFree(table.getName());
      table.clearCreatingLoad();
    }
    CatalogCommit.Builder change = newChange(loadId);
    for (TabletEntry.Builder tablet : table.getTabletsBuilderList()) {
      StageLoadResponse next = staged.get(tablet.getId());
      if (next != null) {
        tablet
            .setTotals(next.getTotals())
            .setManifest(
                ManifestPointer.newBuilder()
                    .setFile(next.getManifest())
                    .setCommitted(change.getOptime()));
      }
    }
    commit(change.addTables(table));
    return change.getOptime();
  }

  private boolean isRetry(long requestId) {
    if (requestId == 0) {
      throw Failure.invalidRequest("The request needs a random request_id that is not zero.");
    }
    return state().commitTime(requestId).isPresent();
  }

  private TableEntry.Builder newTable(TableDefinition definition, int defaultTablets) {
    Names.check("table", definition.getName());
    Schema schema = SchemaWire.read(definition.getSchema());
    long tablets =
        definition.getTablets() == 0
            ? Math.min(defaultTablets, Limits.INITIAL_TABLETS)
            : Integer.toUnsignedLong(definition.getTablets());
    if (tablets > Limits.INITIAL_TABLETS) {
      throw Failure.limitExceeded(
          "A new table may have at most %d tablets, not %d.", Limits.INITIAL_TABLETS, tablets);
    }
    checkNameIsFree(definition.getName());
    if (state().allTables().size() >= MAX_TABLES) {
      throw Failure.limitExceeded("A cluster may have at most %d tables. Drop some.", MAX_TABLES);
    }
    long id = state().nextId();
    TableEntry.Builder table =
        TableEntry.newBuilder()
            .setId(id)
            .setName(definition.getName())
            .setSchema(SchemaWire.write(schema));
    for (long i = 0; i < tablets; i++) {
      table.addTablets(
          TabletEntry.newBuilder()
              .setId(id + 1 + i)
              .setFirstHash((int) ((i << 32) / tablets))
              .setLastHash((int) (((i + 1) << 32) / tablets - 1)));
    }
    return table;
  }

  private void checkNameIsFree(String name) {
    Optional<TableEntry> existing = state().find(name);
    if (existing.isPresent()) {
      throw Failure.of(
          ErrorCode.TABLE_EXISTS,
          "Table '%s' already exists. Drop it, or choose another name.",
          existing.get().getName());
    }
  }

  private static CatalogCommit.Builder adding(TableEntry table, CatalogCommit.Builder change) {
    return change.addTables(table).setNextId(table.getId() + 1 + table.getTabletsCount());
  }

  private CatalogCommit.Builder newChange() {
    return CatalogCommit.newBuilder().setOptime(clock.now());
  }

  private CatalogCommit.Builder newChange(long requestId) {
    CatalogCommit.Builder change = newChange();
    return change.addRequests(
        AppliedRequest.newBuilder().setId(requestId).setOptime(change.getOptime()));
  }

  private void commit(CatalogCommit.Builder change) {
    journal.append(change).requireDone();
  }
}
