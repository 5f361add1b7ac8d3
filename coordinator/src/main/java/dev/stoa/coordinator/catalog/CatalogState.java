package dev.stoa.coordinator.catalog;

import com.google.common.collect.ImmutableMap;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Names;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.AppliedRequest;
import dev.stoa.proto.format.CatalogCommit;
import dev.stoa.proto.format.TableEntry;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** The catalog as of one commit. Immutable. */
public final class CatalogState {
  /** How many of the latest requests a retry can find. */
  static final int REMEMBERED_REQUESTS = 4096;

  static final CatalogState EMPTY = new CatalogState(0, 0, 1, Map.of(), Map.of());

  private final long version;
  private final long optime;
  private final long nextId;
  private final ImmutableMap<Long, TableEntry> tables;
  private final Map<String, TableEntry> visibleByName = new HashMap<>();

  /** Commit times by request id, oldest first. */
  private final ImmutableMap<Long, Long> requests;

  private CatalogState(
      long version,
      long optime,
      long nextId,
      Map<Long, TableEntry> tables,
      Map<Long, Long> requests) {
    this.version = version;
    this.optime = optime;
    this.nextId = nextId;
    this.tables = ImmutableMap.copyOf(tables);
    this.requests = ImmutableMap.copyOf(requests);
    for (TableEntry table : tables.values()) {
      if (table.getCreatingLoad() == 0) {
        visibleByName.put(Names.fold(table.getName()), table);
      }
    }
  }

  /** Returns every table, hidden ones too. */
  public Collection<TableEntry> allTables() {
    return tables.values();
  }

  /** Returns the tables that users see, in order of name. */
  public List<TableEntry> visibleTables() {
    return List.copyOf(new TreeMap<>(visibleByName).values());
  }

  public Optional<TableEntry> find(long tableId) {
    return Optional.ofNullable(tables.get(tableId));
  }

  public Optional<TableEntry> find(String name) {
    return Optional.ofNullable(visibleByName.get(Names.fold(name)));
  }

  public TableEntry table(String name) {
    Names.check("table", name);
    return find(name)
        .orElseThrow(
            () ->
                Failure.of(
                    ErrorCode.TABLE_NOT_FOUND,
                    "There is no table '%s'. SHOW TABLES lists those that exist.",
                    name));
  }

  /** Returns when a request or load committed, if it is among the latest. */
  public Optional<Long> commitTime(long requestId) {
    return Optional.ofNullable(requests.get(requestId));
  }

  /** Returns whether {@link #commitTime} knows every request that committed after an optime. */
  public boolean remembersRequestsSince(long since) {
    return requests.size() < REMEMBERED_REQUESTS || requests.values().iterator().next() <= since;
  }

  long version() {
    return version;
  }

  long optime() {
    return optime;
  }

  long nextId() {
    return nextId;
  }

  CatalogState apply(CatalogCommit commit) {
    CatalogState base = commit.getCheckpoint() ? EMPTY : this;
    Map<Long, TableEntry> newTables = new TreeMap<>(base.tables);
    commit.getTablesList().forEach(table -> newTables.put(table.getId(), table));
    commit.getDroppedTableIdsList().forEach(newTables::remove);
    Map<Long, Long> newRequests = new LinkedHashMap<>(base.requests);
    commit
        .getRequestsList()
        .forEach(request -> newRequests.put(request.getId(), request.getOptime()));
    while (newRequests.size() > REMEMBERED_REQUESTS) {
      newRequests.remove(newRequests.keySet().iterator().next());
    }
    return new CatalogState(
        commit.getVersion(), commit.getOptime(), commit.getNextId(), newTables, newRequests);
  }

  /** Rewrites the commit that led to this state so that it stands alone. */
  CatalogCommit asCheckpoint(CatalogCommit commit) {
    CatalogCommit.Builder checkpoint =
        commit.toBuilder()
            .setCheckpoint(true)
            .clearTables()
            .addAllTables(tables.values())
            .clearRequests();
    requests.forEach(
        (id, time) ->
            checkpoint.addRequests(AppliedRequest.newBuilder().setId(id).setOptime(time)));
    return checkpoint.build();
  }
}
