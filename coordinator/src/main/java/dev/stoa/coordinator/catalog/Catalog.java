package dev.stoa.coordinator.catalog;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Names;
import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.AlterTableRequest;
import dev.stoa.proto.api.ChangeUserRequest;
import dev.stoa.proto.api.CreateTableRequest;
import dev.stoa.proto.api.DropTableRequest;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.LoadMode;
import dev.stoa.proto.api.RenameTableRequest;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.TableDefinition;
import dev.stoa.proto.api.UndropTableRequest;
import dev.stoa.proto.api.WriteResponse;
import dev.stoa.proto.control.LoadRecord;
import dev.stoa.proto.control.StageLoadResponse;
import dev.stoa.proto.format.AppliedRequest;
import dev.stoa.proto.format.CatalogCommit;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.JobEntry;
import dev.stoa.proto.format.PasswordHash;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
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
      HdfsFileStore files, ZooKeeperClient zooKeeper, Fence fence, HybridClock clock) {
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
    checkNameIsFree(name);
    commit(adding(table, newChange(request.getRequestId())));
    return table;
  }

  /** Creates a table that users see only once the load commits. It does not reserve its name. */
  public synchronized TableEntry createHiddenTable(
      TableDefinition definition, int defaultTablets, long loadId, LoadMode mode) {
    TableEntry table = newTable(definition, defaultTablets).setCreatingLoad(loadId).build();
    if (mode != LoadMode.OVERWRITE) {
      checkNameIsFree(definition.getName());
    }
    commit(adding(table, newChange()));
    return table;
  }

  /** Hides a table and frees its name, and returns it unless there was nothing to do. */
  public synchronized Optional<TableEntry> dropTable(DropTableRequest request) {
    if (isRetry(request.getRequestId())
        || (request.getIfExists() && state().find(request.getName()).isEmpty())) {
      fence.verify();
      return Optional.empty();
    }
    TableEntry.Builder table = state().table(request.getName()).toBuilder();
    CatalogCommit.Builder change = newChange(request.getRequestId());
    commit(change.addTables(table.setDropped(change.getOptime())));
    return Optional.of(table.build());
  }

  public synchronized TableEntry undropTable(UndropTableRequest request) {
    String name = request.getName();
    Names.check("table", name);
    if (isRetry(request.getRequestId())) {
      fence.verify();
      return state().table(name);
    }
    checkNameIsFree(name);
    long now = clock.now();
    TableEntry table =
        state().allTables().stream()
            .filter(entry -> entry.getDropped() > TableRules.historyStart(entry, now))
            .filter(entry -> Names.fold(entry.getName()).equals(Names.fold(name)))
            .max(Comparator.comparingLong(TableEntry::getDropped))
            .orElseThrow(
                () ->
                    Failure.of(
                        ErrorCode.TABLE_NOT_FOUND,
                        "No table '%s' was dropped within its history, so there is none to bring back.",
                        name));
    commit(newChange(request.getRequestId()).addTables(table.toBuilder().clearDropped()));
    return state().table(name);
  }

  public synchronized TableEntry alterTable(AlterTableRequest request) {
    if (isRetry(request.getRequestId())) {
      fence.verify();
    } else {
      TableEntry.Builder table = state().table(request.getName()).toBuilder();
      table.setOptions(TableRules.merge(table.getOptions(), request.getOptions()));
      commit(newChange(request.getRequestId()).addTables(table));
    }
    return state().table(request.getName());
  }

  public synchronized TableEntry renameTable(RenameTableRequest request) {
    String name = request.getNewName();
    if (isRetry(request.getRequestId())) {
      fence.verify();
      return state().table(name);
    }
    Names.check("table", name);
    TableEntry table = state().table(request.getName());
    if (!Names.fold(name).equals(Names.fold(table.getName()))) {
      checkNameIsFree(name);
    }
    for (JobEntry entry : state().jobs()) {
      // A later leader would look for its inputs by name.
      if (entry.getRequest().hasEvolve() && entry.containsKeptSnapshots(table.getId())) {
        throw Failure.invalidRequest(
            "Table '%s' cannot be renamed while job %d works on it. Wait for the job, or cancel it.",
            table.getName(), entry.getJob().getId());
      }
    }
    commit(newChange(request.getRequestId()).addTables(table.toBuilder().setName(name)));
    return state().table(name);
  }

  /** Takes the hash of the request's password, if it has one. */
  public synchronized void changeUser(ChangeUserRequest request, PasswordHash password) {
    if (isRetry(request.getRequestId())) {
      fence.verify();
    } else {
      CatalogCommit.Builder change = newChange(request.getRequestId());
      state().users().change(request, password, change);
      commit(change);
    }
  }

  /** Commits what an edit makes of the latest state, unless it throws or changes nothing. */
  public synchronized void change(Consumer<CatalogChange> edit) {
    CatalogChange change = new CatalogChange(state(), newChange());
    edit.accept(change);
    change.toCommit().ifPresent(this::commit);
  }

  /** Purges the hidden tables whose loads have ended, and returns whether there were any. */
  public synchronized boolean dropAbandonedTables(LongPredicate isLoadOpen) {
    List<Long> abandoned =
        state().allTables().stream()
            .filter(table -> table.getCreatingLoad() != 0)
            .filter(table -> !isLoadOpen.test(table.getCreatingLoad()))
            .map(TableEntry::getId)
            .toList();
    if (!abandoned.isEmpty()) {
      commit(newChange().addAllPurgedTableIds(abandoned));
    }
    return !abandoned.isEmpty();
  }

  /**
   * Installs staged manifests, given by tablet id, and reveals the table if it is hidden. Returns
   * the commit time, which is later than any that the clock has observed.
   */
  public synchronized long commitLoad(
      long loadId, LoadRecord load, Map<Long, StageLoadResponse> staged, long rows) {
    long tableId = load.getTableId();
    RequestId request = load.getRequest();
    CatalogCommit.Builder commit = newChange(loadId);
    CatalogChange change = new CatalogChange(state(), commit);
    TableEntry.Builder table = change.table(tableId);
    if (table.getDropped() != 0) {
      throw Failure.of(
          ErrorCode.ABORTED, "No row was loaded. Table '%s' was dropped.", table.getName());
    }
    if (table.getCreatingLoad() != 0) {
      if (load.getMode() == LoadMode.OVERWRITE) {
        state()
            .find(table.getName())
            .ifPresent(old -> change.table(old.getId()).setDropped(change.optime()));
      } else {
        checkNameIsFree(table.getName());
      }
      table.clearCreatingLoad().setCreated(change.optime());
    }
    if (request.getClient() != 0) {
      commit.addLoadRequests(state().loadRequests().applying(request, change.optime(), rows));
    }
    staged.forEach(
        (tabletId, next) ->
            change.install(tableId, tabletId, next.getManifest(), next.getTotals()));
    change.toCommit().ifPresent(this::commit);
    return change.optime();
  }

  /** Returns what a load did for a request. If none has, no earlier attempt's ever will. */
  public synchronized Optional<WriteResponse> settleLoad(RequestId request) {
    if (request.getClient() == 0) {
      throw Failure.invalidRequest("The request id needs a random client that is not zero.");
    }
    Optional<WriteResponse> applied = state().loadRequests().applied(request);
    if (applied.isEmpty()) {
      CatalogCommit.Builder change = newChange();
      commit(change.addLoadRequests(state().loadRequests().barring(request, change.getOptime())));
    }
    return applied;
  }

  /** Returns the journal's files that a new leader would read. Any other so far is garbage. */
  public synchronized List<FileId> liveFiles() {
    return journal.liveFiles();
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
    checkRoom(state().allTables().size() + 1);
    long id = state().nextId();
    TableEntry.Builder table =
        TableEntry.newBuilder()
            .setId(id)
            .setName(definition.getName())
            .setOptions(TableRules.merge(TableRules.DEFAULT_OPTIONS, definition.getOptions()))
            .setCreated(clock.now())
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

  static void checkRoom(int tables) {
    if (tables > MAX_TABLES) {
      throw Failure.limitExceeded(
          "A cluster may have at most %d tables, dropped ones within their history included. Drop some.",
          MAX_TABLES);
    }
  }

  private void checkNameIsFree(String name) {
    Optional<TableEntry> existing = state().find(name);
    if (existing.isPresent()) {
      throw TableRules.exists(existing.get().getName());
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
