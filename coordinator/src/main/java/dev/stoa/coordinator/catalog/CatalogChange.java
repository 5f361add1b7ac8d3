package dev.stoa.coordinator.catalog;

import dev.stoa.core.type.Names;
import dev.stoa.proto.format.CatalogCommit;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.JobEntry;
import dev.stoa.proto.format.ManifestPointer;
import dev.stoa.proto.format.ManifestTotals;
import dev.stoa.proto.format.TableEntry;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;

/** One commit in the making. No other comes between its {@link #state} and itself. */
public final class CatalogChange {
  private final CatalogState state;
  private final CatalogCommit.Builder commit;
  private final Map<Long, TableEntry.Builder> tables = new TreeMap<>();
  private int added;

  CatalogChange(CatalogState state, CatalogCommit.Builder commit) {
    this.state = state;
    this.commit = commit;
  }

  /** Returns the catalog without this change. */
  public CatalogState state() {
    return state;
  }

  /** Returns the commit time, which is later than any that the clock has observed. */
  public long optime() {
    return commit.getOptime();
  }

  /** Returns a table's entry, to be changed in place. */
  public TableEntry.Builder table(long tableId) {
    return tables.computeIfAbsent(
        tableId, id -> state.find(id).orElseThrow(TableRules::purged).toBuilder());
  }

  /** Makes a staged manifest its tablet's own. */
  public void install(long tableId, long tabletId, FileId manifest, ManifestTotals totals) {
    TableEntry.Builder table = table(tableId);
    Stream.concat(
            table.getTabletsBuilderList().stream(), table.getRetiredTabletsBuilderList().stream())
        .filter(tablet -> tablet.getId() == tabletId)
        .findAny()
        .orElseThrow(() -> TableRules.tabletPurged(tabletId))
        .setTotals(totals)
        .setManifest(ManifestPointer.newBuilder().setFile(manifest).setCommitted(optime()));
  }

  /**
   * Adds a table as of this commit, and gives it and its tablets new ids. It may have none, and get
   * them from a {@link Succession}. It may take the name of a table that this change drops.
   */
  public void add(TableEntry.Builder table) {
    checkNameIsFree(table.getName());
    added++;
    Catalog.checkRoom(state.allTables().size() + added);
    table.setId(newId()).setCreated(optime());
    table.getTabletsBuilderList().forEach(tablet -> tablet.setId(newId()));
    tables.put(table.getId(), table);
  }

  /** Returns an id that no table or tablet has had. */
  public long newId() {
    long id = Math.max(commit.getNextId(), state.nextId());
    commit.setNextId(id + 1);
    return id;
  }

  /** Removes a table for good. */
  public void purge(long tableId) {
    commit.addPurgedTableIds(tableId);
  }

  public void putJob(JobEntry job) {
    commit.addJobs(job);
  }

  private void checkNameIsFree(String name) {
    boolean taken =
        state.find(name).filter(table -> !tables.containsKey(table.getId())).isPresent()
            || tables.values().stream()
                .filter(table -> table.getDropped() == 0 && table.getCreatingLoad() == 0)
                .anyMatch(table -> Names.fold(table.getName()).equals(Names.fold(name)));
    if (taken) {
      throw TableRules.exists(name);
    }
  }

  Optional<CatalogCommit.Builder> toCommit() {
    tables.values().forEach(commit::addTables);
    return commit.getTablesCount() + commit.getPurgedTableIdsCount() + commit.getJobsCount() == 0
        ? Optional.empty()
        : Optional.of(commit);
  }
}
