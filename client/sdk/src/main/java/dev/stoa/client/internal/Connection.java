package dev.stoa.client.internal;

import com.google.common.base.Splitter;
import com.google.common.collect.Comparators;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.key.KeyHash;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Names;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.AlterTableRequest;
import dev.stoa.proto.api.BeginLoadRequest;
import dev.stoa.proto.api.BeginLoadResponse;
import dev.stoa.proto.api.Commit;
import dev.stoa.proto.api.CompileConditionRequest;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.CreateTableRequest;
import dev.stoa.proto.api.DropTableRequest;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.ListTablesRequest;
import dev.stoa.proto.api.LoadMode;
import dev.stoa.proto.api.RenameTableRequest;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.SqlGrpc;
import dev.stoa.proto.api.TableDefinition;
import dev.stoa.proto.api.TableExpression;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.api.UndropTableRequest;
import dev.stoa.proto.api.WriteResponse;
import dev.stoa.proto.rpc.Trust;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A client of one cluster. Thread-safe.
 *
 * <p>A server that carries out another client's statement passes on that statement's {@link
 * RequestId}, so that the statement applies once however often it is sent. Others pass null.
 */
public final class Connection implements AutoCloseable {
  /** How long to ask for the outcome of a write: a failover, and the recovery of its appendix. */
  private static final Duration PATIENCE_IN_DOUBT = Backoff.FAILOVER.multipliedBy(2);

  private final Channels channels;
  private final Leader leader;
  private final Locator locator;
  private final Duration patienceInDoubt;
  private final Requests writes = new Requests();

  /** Apart from the writes, which nodes could not forget for as long as a slow query is open. */
  private final Requests statements = new Requests();

  /** The latest optime that a node has reported. */
  private final AtomicLong latestSeen = new AtomicLong();

  private final ScheduledThreadPoolExecutor timer =
      new ScheduledThreadPoolExecutor(
          2, new ThreadFactoryBuilder().setNameFormat("stoa-lease-%d").setDaemon(true).build());

  private Connection(
      List<String> coordinators, Channels channels, Duration patienceInDoubt, NearCatalog near) {
    this.channels = channels;
    this.patienceInDoubt = patienceInDoubt;
    this.leader = new Leader(channels, coordinators);
    this.locator = new Locator(leader, near);
    timer.setRemoveOnCancelPolicy(true);
    timer.setKeepAliveTime(1, TimeUnit.MINUTES);
    timer.allowCoreThreadTimeOut(true);
  }

  /** Takes the coordinators as {@code HOST:PORT[,HOST:PORT]}, and connects on first use. */
  public static Connection open(String addresses, Identity identity) {
    return new Connection(
        parse(addresses), new Channels(identity), PATIENCE_IN_DOUBT, NearCatalog.NONE);
  }

  /** As {@link #open(String, Identity)}, with no login and no TLS. */
  public static Connection open(String addresses) {
    return open(addresses, Identity.NONE);
  }

  /** For a server, which makes its own values for the header {@code authorization}. */
  public static Connection forServer(
      String addresses, Trust trust, Supplier<String> authorization, NearCatalog near) {
    return new Connection(
        parse(addresses), new Channels(trust, authorization::get), PATIENCE_IN_DOUBT, near);
  }

  static Connection open(String addresses, Duration patienceInDoubt) {
    return new Connection(
        parse(addresses), new Channels(Identity.NONE), patienceInDoubt, NearCatalog.NONE);
  }

  private static List<String> parse(String addresses) {
    return Splitter.on(',')
        .trimResults()
        .splitToStream(addresses)
        .map(address -> Channels.parse(address).toString())
        .toList();
  }

  /** Asks the coordinator for a table; fails with TABLE_NOT_FOUND. */
  public TableHandle table(String name) {
    return new TableHandle(locator.describe(name));
  }

  /** Returns a table, whatever its name is now, with the schema that it had at a snapshot. */
  TableHandle table(long id, String lastName, long snapshot) {
    return at(new TableHandle(locator.describe(id, lastName)), snapshot);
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

  /**
   * Creates a table with the default options. With zero tablets the coordinator chooses how many.
   */
  @CanIgnoreReturnValue
  public TableHandle createTable(String name, Schema schema, int tablets, boolean ifNotExists) {
    return createTable(name, schema, tablets, ifNotExists, TableOptions.getDefaultInstance());
  }

  @CanIgnoreReturnValue
  public TableHandle createTable(
      String name, Schema schema, int tablets, boolean ifNotExists, TableOptions options) {
    return createTable(name, schema, tablets, ifNotExists, options, null);
  }

  @CanIgnoreReturnValue
  public TableHandle createTable(
      String name,
      Schema schema,
      int tablets,
      boolean ifNotExists,
      TableOptions options,
      @Nullable RequestId statement) {
    return new TableHandle(
        leader.change(
            CoordinatorGrpc.getCreateTableMethod(),
            CreateTableRequest.newBuilder()
                .setTable(definition(name, schema, tablets, options))
                .setIfNotExists(ifNotExists)
                .setRequestId(requestId(statement))
                .build()));
  }

  public void dropTable(String name, boolean ifExists) {
    dropTable(name, ifExists, null);
  }

  public void dropTable(String name, boolean ifExists, @Nullable RequestId statement) {
    leader.change(
        CoordinatorGrpc.getDropTableMethod(),
        DropTableRequest.newBuilder()
            .setName(name)
            .setIfExists(ifExists)
            .setRequestId(requestId(statement))
            .build());
  }

  @CanIgnoreReturnValue
  public TableHandle undropTable(String name) {
    return undropTable(name, null);
  }

  @CanIgnoreReturnValue
  public TableHandle undropTable(String name, @Nullable RequestId statement) {
    return new TableHandle(
        leader.change(
            CoordinatorGrpc.getUndropTableMethod(),
            UndropTableRequest.newBuilder()
                .setName(name)
                .setRequestId(requestId(statement))
                .build()));
  }

  public void renameTable(String name, String newName, @Nullable RequestId statement) {
    leader.change(
        CoordinatorGrpc.getRenameTableMethod(),
        RenameTableRequest.newBuilder()
            .setName(name)
            .setNewName(newName)
            .setRequestId(requestId(statement))
            .build());
  }

  /** Changes the options that are present. */
  @CanIgnoreReturnValue
  public TableHandle alterTable(String name, TableOptions options) {
    return alterTable(name, options, null);
  }

  @CanIgnoreReturnValue
  public TableHandle alterTable(String name, TableOptions options, @Nullable RequestId statement) {
    return new TableHandle(
        leader.change(
            CoordinatorGrpc.getAlterTableMethod(),
            AlterTableRequest.newBuilder()
                .setName(name)
                .setOptions(options)
                .setRequestId(requestId(statement))
                .build()));
  }

  /**
   * Returns a time at which the tables hold every commit acknowledged before this call, or zero for
   * no tables. The handles must be fresh: the time comes from the nodes that they name.
   */
  public long snapshot(Collection<TableHandle> tables) {
    return Owners.snapshot(this, tables);
  }

  /** Starts a scan at a snapshot, or with zero at the present. */
  public ScanStream scan(TableHandle table, ScanSpec spec, long snapshot) {
    return new ScanStream(this, table, spec, snapshot, null);
  }

  /** Has the leader turn what may follow WHERE into a filter for a table. */
  public Expression compileCondition(TableHandle table, String condition) {
    SqlResult.checkLength(condition);
    TableExpression compiled =
        leader.ask(
            SqlGrpc.getCompileConditionMethod(),
            CompileConditionRequest.newBuilder()
                .setTable(table.name())
                .setCondition(condition)
                .build());
    if (compiled.getTableId() != table.id()) {
      throw Locator.replaced(table.name());
    }
    return ScanWire.read(compiled.getTree());
  }

  /**
   * Returns for each key, given as the key's columns in key order, its newest row if it has one.
   */
  public List<Optional<FoundRow>> get(TableHandle table, Batch keys, List<Column> columns) {
    return get(table, keys, columns, 0);
  }

  /** As {@link #get(TableHandle, Batch, List)}, at a snapshot unless that is zero. */
  public List<Optional<FoundRow>> get(
      TableHandle table, Batch keys, List<Column> columns, long snapshot) {
    return Lookup.get(this, table, keys, columns, snapshot);
  }

  /**
   * Makes all the changes, in order, or none. Any failure but OUTCOME_UNKNOWN means none.
   *
   * @param readSnapshot unless zero, the write fails with CONFLICT if one of its rows changed since
   * @throws BadRowException if the table cannot store one of the values
   */
  @CanIgnoreReturnValue
  public WriteResponse write(
      TableHandle table, List<Change> changes, long readSnapshot, @Nullable RequestId statement) {
    return Write.whole(this, table, changes, readSnapshot, statement);
  }

  /**
   * Begins a write of any size.
   *
   * @param started an optime of when the work was first tried, to be kept when it starts over: of
   *     two writes that want one row, the later gives way
   */
  public Write beginWrite(
      TableHandle table, long readSnapshot, long started, @Nullable RequestId statement) {
    return new Write(this, table, readSnapshot, started, statement);
  }

  /** Returns the answer if an earlier attempt of a statement applied, and else bars them all. */
  public Optional<WriteResponse> settle(TableHandle table, RequestId statement) {
    return Decision.settleStatement(this, table, statement);
  }

  /** Returns the latest commits that are still in a table's history, newest first. */
  public List<Commit> commits(TableHandle table, int limit) {
    return Commits.latest(this, table, limit);
  }

  /** Begins a load into a table that exists. */
  public Load beginLoad(String name) {
    return beginLoad(BeginLoadRequest.newBuilder().setTable(name).build());
  }

  /** Begins a load into this very table; fails if another has taken its name. */
  public Load beginLoad(TableHandle table) {
    return beginLoad(table, LoadMode.APPEND, null);
  }

  public Load beginLoad(TableHandle table, LoadMode mode, @Nullable RequestId statement) {
    return LoadStart.into(this, table, mode, statement);
  }

  /** Begins a load that creates its table when it commits. */
  public Load beginLoad(String name, Schema schema, int tablets) {
    return beginLoad(name, schema, tablets, TableOptions.getDefaultInstance());
  }

  public Load beginLoad(String name, Schema schema, int tablets, TableOptions options) {
    return beginLoad(name, schema, tablets, options, null);
  }

  public Load beginLoad(
      String name,
      Schema schema,
      int tablets,
      TableOptions options,
      @Nullable RequestId statement) {
    BeginLoadRequest.Builder request =
        BeginLoadRequest.newBuilder().setNewTable(definition(name, schema, tablets, options));
    return beginLoad((statement == null ? request : request.setRequest(statement)).build());
  }

  public Load beginLoad(BeginLoadRequest request) {
    return LoadStart.begin(this, request);
  }

  /** Takes part in a load that another client has begun, and will commit. */
  public Load joinLoad(BeginLoadResponse invitation) {
    return new Load(this, invitation, true);
  }

  /** Returns the calls by which the live nodes read files on HDFS. */
  public FileCalls files() {
    return new FileCalls(channels, admin().listNodes());
  }

  /** Runs one statement, and returns once it has begun to answer. An interrupt cancels it. */
  public SqlResult sql(String statement) {
    return sql(statement, Duration.ZERO, job -> {});
  }

  /**
   * As {@link #sql(String)}, with a timeout unless that is zero, and reports on the statement's
   * job, if it has one, while that runs.
   */
  public SqlResult sql(String statement, Duration timeout, Consumer<Job> progress) {
    if (timeout.isNegative()) {
      throw Failure.invalidRequest("A timeout cannot be negative.");
    }
    SqlResult.checkLength(statement);
    AtomicReference<@Nullable Job> running = new AtomicReference<>();
    Consumer<Job> watcher = progress.andThen(running::set);
    try (Requests.Request request = statements.open(null)) {
      return leader.run(
          Leader.Effect.STATEMENT,
          timeout.isZero() ? Backoff.BUSY : Comparators.min(timeout, Backoff.BUSY),
          address -> SqlResult.execute(channels, address, statement, timeout, request, watcher));
    } catch (Failure failure) {
      Job job = running.get();
      if (job == null || !Thread.currentThread().isInterrupted()) {
        throw failure;
      }
      Job done = Admin.requireDone(admin().cancelOnInterrupt(job));
      if (done.getKind() == Job.Kind.SUGGEST) {
        throw Failure.causedBy(failure, ErrorCode.CANCELLED, "The statement was cancelled.");
      }
      return SqlResult.of(channels, done);
    }
  }

  /** Learns the other coordinators now, and not only in the background of a call. */
  public void learnCoordinators() {
    channels.roster().servers();
  }

  /** Returns the calls that run jobs and show the state of the cluster. */
  public Admin admin() {
    return new Admin(leader);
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

  Duration patienceInDoubt() {
    return patienceInDoubt;
  }

  Requests writes() {
    return writes;
  }

  long latestSeen() {
    return latestSeen.get();
  }

  void observe(long optime) {
    latestSeen.accumulateAndGet(optime, Math::max);
  }

  Locator locator() {
    return locator;
  }

  /** Returns threads for short work that may block. They refuse it once the client is closed. */
  Executor background() {
    return timer;
  }

  Future<?> repeat(Runnable task, Duration period) {
    long millis = Math.max(1, period.toMillis());
    try {
      return timer.scheduleWithFixedDelay(task, millis, millis, TimeUnit.MILLISECONDS);
    } catch (RejectedExecutionException e) {
      throw Failure.causedBy(e, ErrorCode.CANCELLED, "The client is closed.");
    }
  }

  /**
   * Returns a handle that has the table's schema at a snapshot, or with zero its latest, as last
   * heard. That is the given one unless the schema differs.
   */
  public TableHandle at(TableHandle table, long snapshot) {
    return table.withSchemaOf(locator.routesOfAnySchema(table, snapshot));
  }

  /**
   * Fails with a {@link SchemaChange} if the table is known to have another schema at a snapshot.
   */
  public void requireSchema(TableHandle table, long snapshot) {
    Routes unused = locator.routes(table, snapshot);
  }

  /** Fetches a table's routes again; fails if it has been dropped. */
  public void refresh(TableHandle table) {
    locator.refresh(table);
  }

  public static TableDefinition definition(
      String name, Schema schema, int tablets, TableOptions options) {
    Names.check("table", name);
    if (tablets < 0) {
      throw Failure.invalidRequest("A table cannot have %d tablets.", tablets);
    }
    return TableDefinition.newBuilder()
        .setName(name)
        .setSchema(SchemaWire.write(schema))
        .setTablets(tablets)
        .setOptions(options)
        .build();
  }

  /** Returns an id for a call to the leader: the same for each attempt of a statement. */
  public static long requestId(@Nullable RequestId statement) {
    return statement == null
        ? Requests.randomId()
        : KeyHash.mix(statement.getClient() ^ KeyHash.mix(statement.getSequence())) | 1;
  }
}
