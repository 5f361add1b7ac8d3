package dev.stoa.coordinator.catalog;

import com.google.common.collect.ImmutableMap;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Names;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.format.AppliedRequest;
import dev.stoa.proto.format.CatalogCommit;
import dev.stoa.proto.format.JobEntry;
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

  /** How many ended jobs are listed. */
  static final int REMEMBERED_JOBS = 100;

  static final CatalogState EMPTY =
      new CatalogState(
          CatalogCommit.newBuilder().setNextId(1).build(),
          Map.of(),
          Map.of(),
          LoadRequests.NONE,
          Map.of(),
          Users.NONE);

  private final long version;
  private final long optime;
  private final long nextId;
  private final ImmutableMap<Long, TableEntry> tables;
  private final Map<String, TableEntry> visibleByName = new HashMap<>();

  /** Commit times by request id, oldest first. */
  private final ImmutableMap<Long, Long> requests;

  private final LoadRequests loadRequests;

  /** By id, in order of their latest change. */
  private final ImmutableMap<Long, JobEntry> jobs;

  private final Users users;

  private CatalogState(
      CatalogCommit commit,
      Map<Long, TableEntry> tables,
      Map<Long, Long> requests,
      LoadRequests loadRequests,
      Map<Long, JobEntry> jobs,
      Users users) {
    this.users = users;
    this.version = commit.getVersion();
    this.optime = commit.getOptime();
    this.nextId = commit.getNextId();
    this.loadRequests = loadRequests;
    this.jobs = ImmutableMap.copyOf(jobs);
    this.tables = ImmutableMap.copyOf(tables);
    this.requests = ImmutableMap.copyOf(requests);
    for (TableEntry table : tables.values()) {
      if (table.getCreatingLoad() == 0 && table.getDropped() == 0) {
        visibleByName.put(Names.fold(table.getName()), table);
      }
    }
  }

  /** Returns every table, hidden and dropped ones too. */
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

  /**
   * Returns a table that users see, whatever its name is now. The name is the caller's, for errors.
   */
  public TableEntry table(long id, String name) {
    return find(id)
        .filter(table -> table.getCreatingLoad() == 0 && table.getDropped() == 0)
        .orElseThrow(
            () ->
                Failure.of(
                    ErrorCode.TABLE_NOT_FOUND,
                    find(name).isPresent()
                        ? "Table '%s' was dropped, and another has its name. Open it again."
                        : "There is no table '%s'. SHOW TABLES lists those that exist.",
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

  /** Returns the running jobs and the latest that have ended. */
  public Collection<JobEntry> jobs() {
    return jobs.values();
  }

  public Optional<JobEntry> job(long id) {
    return Optional.ofNullable(jobs.get(id));
  }

  /** Returns, by table id, the oldest snapshot that a running job keeps. */
  public Map<Long, Long> keptSnapshots() {
    Map<Long, Long> oldest = new HashMap<>();
    jobs.values()
        .forEach(
            job ->
                job.getKeptSnapshotsMap().forEach((id, kept) -> oldest.merge(id, kept, Math::min)));
    return oldest;
  }

  public Users users() {
    return users;
  }

  LoadRequests loadRequests() {
    return loadRequests;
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
    commit
        .getTablesList()
        .forEach(table -> newTables.put(table.getId(), TableRules.withDefaults(table)));
    commit.getPurgedTableIdsList().forEach(newTables::remove);
    Map<Long, Long> newRequests = new LinkedHashMap<>(base.requests);
    commit
        .getRequestsList()
        .forEach(request -> newRequests.put(request.getId(), request.getOptime()));
    while (newRequests.size() > REMEMBERED_REQUESTS) {
      newRequests.remove(newRequests.keySet().iterator().next());
    }
    return new CatalogState(
        commit,
        newTables,
        newRequests,
        base.loadRequests.apply(commit),
        base.jobsAfter(commit),
        base.users.apply(commit));
  }

  private Map<Long, JobEntry> jobsAfter(CatalogCommit commit) {
    Map<Long, JobEntry> newJobs = new LinkedHashMap<>(jobs);
    for (JobEntry entry : commit.getJobsList()) {
      newJobs.remove(entry.getJob().getId());
      newJobs.put(entry.getJob().getId(), entry);
    }
    List<Job> ended =
        newJobs.values().stream().map(JobEntry::getJob).filter(job -> job.getEnded() != 0).toList();
    ended
        .subList(0, Math.max(0, ended.size() - REMEMBERED_JOBS))
        .forEach(job -> newJobs.remove(job.getId()));
    return newJobs;
  }

  /** Rewrites the commit that led to this state so that it stands alone. */
  CatalogCommit asCheckpoint(CatalogCommit commit) {
    CatalogCommit.Builder checkpoint =
        commit.toBuilder()
            .setCheckpoint(true)
            .clearTables()
            .addAllTables(tables.values())
            .clearLoadRequests()
            .addAllLoadRequests(loadRequests.all())
            .clearJobs()
            .addAllJobs(jobs.values())
            .clearUsers()
            .addAllUsers(users.all())
            .clearRequests();
    requests.forEach(
        (id, time) ->
            checkpoint.addRequests(AppliedRequest.newBuilder().setId(id).setOptime(time)));
    return checkpoint.build();
  }
}
