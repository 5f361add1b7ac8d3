package dev.stoa.client.internal;

import com.google.common.base.Splitter;
import com.google.common.base.Utf8;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Names;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.BeginLoadRequest;
import dev.stoa.proto.api.ClusterStatus;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.CreateTableRequest;
import dev.stoa.proto.api.DropTableRequest;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ExecuteRequest;
import dev.stoa.proto.api.GetClusterStatusRequest;
import dev.stoa.proto.api.GetTableRequest;
import dev.stoa.proto.api.GetTableStatusRequest;
import dev.stoa.proto.api.ListNodesRequest;
import dev.stoa.proto.api.ListNodesResponse;
import dev.stoa.proto.api.ListTablesRequest;
import dev.stoa.proto.api.ReadClockRequest;
import dev.stoa.proto.api.ReadClockResponse;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.api.TableDefinition;
import dev.stoa.proto.api.TableDescription;
import dev.stoa.proto.api.TableStatus;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** A client of one cluster. Thread-safe. */
public final class Connection implements AutoCloseable {
  private final Channels channels = new Channels();
  private final Leader leader;
  private final ScheduledThreadPoolExecutor timer =
      new ScheduledThreadPoolExecutor(
          1, new ThreadFactoryBuilder().setNameFormat("stoa-lease-%d").setDaemon(true).build());

  private Connection(List<String> coordinators) {
    this.leader = new Leader(channels, coordinators);
    timer.setRemoveOnCancelPolicy(true);
  }

  /** Takes the coordinators as {@code HOST:PORT[,HOST:PORT]}, and connects on first use. */
  public static Connection open(String addresses) {
    return new Connection(
        Splitter.on(',')
            .trimResults()
            .splitToStream(addresses)
            .map(address -> Channels.parse(address).toString())
            .toList());
  }

  /** Asks the coordinator for a table; fails with TABLE_NOT_FOUND. */
  public TableHandle table(String name) {
    return new TableHandle(describe(name));
  }

  public Optional<TableHandle> findTable(String name) {
    try {
      return Optional.of(table(name));
    } catch (Failure failure) {
      if (failure.code() == ErrorCode.TABLE_NOT_FOUND) {
        return Optional.empty();
      }
      throw failure;
    }
  }

  public List<String> listTables() {
    return List.copyOf(
        leader
            .ask(CoordinatorGrpc.getListTablesMethod(), ListTablesRequest.getDefaultInstance())
            .getNamesList());
  }

  /** Creates a table. With zero tablets the coordinator chooses how many. */
  @CanIgnoreReturnValue
  public TableHandle createTable(String name, Schema schema, int tablets, boolean ifNotExists) {
    return new TableHandle(
        leader.call(
            Leader.Effect.APPLIED_ONCE,
            CoordinatorGrpc.getCreateTableMethod(),
            CreateTableRequest.newBuilder()
                .setTable(definition(name, schema, tablets))
                .setIfNotExists(ifNotExists)
                .setRequestId(newRequestId())
                .build(),
            Calls.DEADLINE));
  }

  public void dropTable(String name, boolean ifExists) {
    leader.call(
        Leader.Effect.APPLIED_ONCE,
        CoordinatorGrpc.getDropTableMethod(),
        DropTableRequest.newBuilder()
            .setName(name)
            .setIfExists(ifExists)
            .setRequestId(newRequestId())
            .build(),
        Calls.DEADLINE);
  }

  /**
   * Returns a time at which the tables hold every commit acknowledged before this call, or zero for
   * no tables. The handles must be fresh: the time comes from the nodes that they name.
   */
  public long snapshot(Collection<TableHandle> tables) {
    return new Failover(this)
        .retry(
            tables,
            () -> {
              Map<String, List<Long>> tablets = new HashMap<>();
              for (TableHandle table : tables) {
                table
                    .routing()
                    .tabletsByOwner()
                    .forEach(
                        (node, ids) ->
                            tablets.computeIfAbsent(node, unused -> new ArrayList<>()).addAll(ids));
              }
              return latestTime(tablets);
            });
  }

  /** Starts a scan at a snapshot, or with zero at the present. */
  public ScanStream scan(TableHandle table, ScanSpec spec, long snapshot) {
    return new ScanStream(this, table, spec, snapshot);
  }

  /**
   * Returns for each key, given as the key's columns in key order, its newest row if it has one.
   */
  public List<Optional<FoundRow>> get(TableHandle table, Batch keys, List<Column> columns) {
    return Lookup.get(this, table, keys, columns);
  }

  /** Begins a load into a table that exists. */
  public Load beginLoad(String name) {
    return beginLoad(BeginLoadRequest.newBuilder().setTable(name).build());
  }

  /** Begins a load into this very table; fails if another has taken its name. */
  public Load beginLoad(TableHandle table) {
    Load load = beginLoad(table.name());
    if (load.tableId() != table.id()) {
      load.close();
      throw replaced(table);
    }
    return load;
  }

  /** Begins a load that creates its table when it commits. */
  public Load beginLoad(String name, Schema schema, int tablets) {
    return beginLoad(
        BeginLoadRequest.newBuilder().setNewTable(definition(name, schema, tablets)).build());
  }

  /** The coordinator itself waits for the tablets to have owners. */
  private Load beginLoad(BeginLoadRequest request) {
    return new Load(this, leader.ask(CoordinatorGrpc.getBeginLoadMethod(), request));
  }

  /** Runs one statement, and returns once it has begun to answer. An interrupt cancels it. */
  public SqlResult sql(String statement) {
    if (encodedLength(statement) > Limits.STATEMENT_BYTES) {
      throw Failure.limitExceeded("The statement is longer than the limit of 4 MiB.");
    }
    ExecuteRequest request = ExecuteRequest.newBuilder().setStatement(statement).build();
    return leader.run(
        Leader.Effect.UNREPEATABLE, address -> SqlResult.execute(channels, address, request));
  }

  public ClusterStatus clusterStatus() {
    return leader.ask(
        CoordinatorGrpc.getGetClusterStatusMethod(), GetClusterStatusRequest.getDefaultInstance());
  }

  public ListNodesResponse listNodes() {
    return leader.ask(CoordinatorGrpc.getListNodesMethod(), ListNodesRequest.getDefaultInstance());
  }

  public TableStatus tableStatus(String name) {
    return leader.ask(
        CoordinatorGrpc.getGetTableStatusMethod(),
        GetTableStatusRequest.newBuilder().setName(name).build());
  }

  /** Ends every running call. A load that is still open lapses with its lease. */
  @Override
  public void close() {
    timer.shutdownNow();
    channels.close();
  }

  Channels channels() {
    return channels;
  }

  Leader leader() {
    return leader;
  }

  Future<?> repeat(Runnable task, Duration period) {
    long millis = Math.max(1, period.toMillis());
    try {
      return timer.scheduleWithFixedDelay(task, millis, millis, TimeUnit.MILLISECONDS);
    } catch (RejectedExecutionException e) {
      throw Failure.causedBy(e, ErrorCode.CANCELLED, "The client is closed.");
    }
  }

  /** Fetches a table's routes again; fails if its name now means another table or none. */
  void refresh(TableHandle table) {
    TableDescription current = describe(table.name());
    if (current.getId() != table.id()) {
      throw replaced(table);
    }
    table.reroute(current);
  }

  long latestTime(Map<String, List<Long>> tabletsByOwner) {
    List<Calls.Pending<ReadClockResponse>> clocks = new ArrayList<>(tabletsByOwner.size());
    for (String node : tabletsByOwner.keySet()) {
      clocks.add(
          Calls.start(
              channels,
              node,
              StorageNodeGrpc.getReadClockMethod(),
              ReadClockRequest.newBuilder().addAllTabletIds(tabletsByOwner.get(node)).build(),
              Calls.DEADLINE));
    }
    long latest = 0;
    for (Calls.Pending<ReadClockResponse> clock : clocks) {
      latest = Math.max(latest, clock.await().getOptime());
    }
    return latest;
  }

  private TableDescription describe(String name) {
    return leader.ask(
        CoordinatorGrpc.getGetTableMethod(), GetTableRequest.newBuilder().setName(name).build());
  }

  private static Failure replaced(TableHandle table) {
    return Failure.of(
        ErrorCode.TABLE_NOT_FOUND,
        "Table '%s' was dropped, and another has its name. Open it again.",
        table.name());
  }

  private static TableDefinition definition(String name, Schema schema, int tablets) {
    Names.check("table", name);
    if (tablets < 0) {
      throw Failure.invalidRequest("A table cannot have %d tablets.", tablets);
    }
    return TableDefinition.newBuilder()
        .setName(name)
        .setSchema(SchemaWire.write(schema))
        .setTablets(tablets)
        .build();
  }

  private static int encodedLength(String statement) {
    try {
      return Utf8.encodedLength(statement);
    } catch (IllegalArgumentException e) { // Protobuf would put a question mark in its place.
      throw Failure.causedBy(
          e, ErrorCode.INVALID_REQUEST, "The statement is not Unicode. %s.", e.getMessage());
    }
  }

  private static long newRequestId() {
    return new SecureRandom().nextLong() | 1;
  }
}
