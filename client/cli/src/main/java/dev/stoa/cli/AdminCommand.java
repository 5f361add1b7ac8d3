package dev.stoa.cli;

import com.google.common.base.Ascii;
import dev.stoa.cli.output.Report;
import dev.stoa.client.internal.Admin;
import dev.stoa.client.internal.Connection;
import dev.stoa.proto.api.CleaningMode;
import dev.stoa.proto.api.ClusterStatus;
import dev.stoa.proto.api.DrainNodeRequest.Action;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.NodeStatus;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.api.TableStatus;
import dev.stoa.proto.api.TabletRoute;
import dev.stoa.proto.api.TabletSize;
import java.io.IOException;
import java.util.List;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "admin",
    description = "Shows the state of the cluster and its tables, runs jobs, and keeps users.",
    subcommands = {
      SegmentsCommand.class,
      RecoveryCommands.Verify.class,
      RecoveryCommands.Backup.class,
      RecoveryCommands.ListBackups.class,
      RecoveryCommands.Restore.class,
      UserCommand.class
    },
    footerHeading = StoaCommand.EXAMPLES,
    footer = {
      "  stoa admin status",
      "  stoa admin table trips --format json",
      "  stoa admin drain db3:7870",
      "  stoa admin clean trips --mode eager"
    })
final class AdminCommand {
  private static final String TABLE = "The table's name.";
  private static final String NODE = "A node's HOST:PORT, from 'stoa admin nodes'.";

  private record Tablet(TabletRoute route, TabletSize size) {}

  /** The values of {@link CleaningMode} that users may name. */
  enum Mode {
    PROGRESSIVE,
    EAGER,
    OFFLINE
  }

  @Mixin ClientOptions commonOptions = new ClientOptions();

  @Command(description = "Shows the leader, and counts nodes, tables and stored bytes.")
  void status(@Mixin ClientOptions options) throws IOException {
    Report report =
        Report.of(List.of(ask(options, Admin::clusterStatus)))
            .text("leader", ClusterStatus::getLeader)
            .number("leaderEpoch", ClusterStatus::getLeaderEpoch)
            .number("liveNodes", ClusterStatus::getLiveNodes)
            .number("tables", ClusterStatus::getTables)
            .number("tablets", ClusterStatus::getTablets)
            .number("unservedTablets", ClusterStatus::getUnservedTablets)
            .number("storedBytes", ClusterStatus::getStoredBytes)
            .text("root", ClusterStatus::getRoot)
            .build();
    options.printer().object(report);
  }

  @Command(description = "Lists the live storage nodes.")
  void nodes(@Mixin ClientOptions options) throws IOException {
    options.printer().list("nodes", nodeReport(ask(options, Admin::listNodes).getNodesList()));
  }

  @Command(description = "Moves a tablet to a node, where it stays until that stops or is drained.")
  void move(
      @Mixin ClientOptions options,
      @Parameters(
              index = "0",
              paramLabel = "TABLET",
              description = "An id from 'stoa admin tablets'.")
          long tablet,
      @Parameters(index = "1", paramLabel = "NODE", description = NODE) String node)
      throws IOException {
    TabletRoute moved = ask(options, admin -> admin.moveTablet(tablet, node));
    options
        .printer()
        .object(
            Report.of(List.of(moved))
                .number("id", TabletRoute::getId)
                .text("node", TabletRoute::getNode)
                .number("epoch", TabletRoute::getEpoch)
                .build());
  }

  @Command(description = "Moves all tablets off a node, and waits for that. It gets no new ones.")
  void drain(
      @Mixin ClientOptions options,
      @Parameters(paramLabel = "NODE", description = NODE) String node,
      @Option(names = "--undo", description = "Lets the node have tablets again.") boolean undo)
      throws IOException {
    try (Connection connection = options.connect()) {
      Admin admin = connection.admin();
      int left = admin.drainNode(node, undo ? Action.UNDO : Action.BEGIN);
      while (!undo && left > 0) {
        left = admin.drainNode(node, Action.AWAIT);
      }
      options.printer().list("nodes", nodeReport(admin.listNodes().getNodesList()));
    }
  }

  @Command(description = "Lists a table's tablets, with their owners and sizes.")
  void tablets(
      @Mixin ClientOptions options,
      @Parameters(paramLabel = "TABLE", description = TABLE) String table)
      throws IOException {
    TableStatus status = tableStatus(options, table);
    List<Tablet> tablets =
        IntStream.range(0, status.getTabletsCount())
            .mapToObj(i -> new Tablet(status.getTable().getTablets(i), status.getTablets(i)))
            .toList();
    Report.Builder<Tablet> report =
        Report.of(tablets)
            .number("id", tablet -> tablet.route().getId())
            .number("firstHash", tablet -> Integer.toUnsignedLong(tablet.route().getFirstHash()))
            .number("lastHash", tablet -> Integer.toUnsignedLong(tablet.route().getLastHash()))
            .text("node", tablet -> tablet.route().getNode())
            .number("epoch", tablet -> tablet.route().getEpoch());
    options
        .printer()
        .list(
            "tablets",
            withSizes(
                report, tablet -> List.of(tablet.size()), tablet -> tablet.size().getBlocks()));
  }

  @Command(description = "Shows a table's options and size.")
  void table(
      @Mixin ClientOptions options,
      @Parameters(paramLabel = "TABLE", description = TABLE) String table)
      throws IOException {
    TableStatus answer = tableStatus(options, table);
    TableOptions chosen = answer.getTable().getOptions();
    Report.Builder<TableStatus> report =
        Report.of(List.of(answer))
            .text("name", status -> status.getTable().getName())
            .number("columns", status -> status.getTable().getSchema().getColumnsCount())
            .number("historySeconds", status -> chosen.getHistorySeconds())
            .text("durability", status -> Ascii.toLowerCase(chosen.getDurability().name()))
            .flag("autoClean", status -> chosen.getAutoClean())
            .text("adaptive", status -> Ascii.toLowerCase(chosen.getAdaptive().name()))
            .text("adaptiveModel", status -> Ascii.toLowerCase(chosen.getAdaptiveModel().name()))
            .number("tablets", TableStatus::getTabletsCount)
            .number("sharedBytes", TableStatus::getSharedBytes);
    options
        .printer()
        .object(withSizes(report, TableStatus::getTabletsList, TableStatus::getBlocks));
  }

  @Command(description = "Folds a table's changes into its columns, and waits for that.")
  void clean(
      @Mixin ClientOptions options,
      @Parameters(paramLabel = "TABLE", description = TABLE) String table,
      @Option(
              names = "--mode",
              paramLabel = "MODE",
              defaultValue = "progressive",
              description = "progressive (default), eager or offline, which locks the table.")
          Mode mode)
      throws IOException {
    Jobs.run(
        options,
        StartJobRequest.newBuilder()
            .setClean(
                StartJobRequest.Clean.newBuilder()
                    .setTable(table)
                    .setMode(CleaningMode.valueOf(mode.name()))));
  }

  @Command(description = "Halves every tablet of a table, and waits for that.")
  void split(
      @Mixin ClientOptions options,
      @Parameters(paramLabel = "TABLE", description = TABLE) String table)
      throws IOException {
    Jobs.run(
        options,
        StartJobRequest.newBuilder().setSplit(StartJobRequest.Split.newBuilder().setTable(table)));
  }

  @Command(description = "Deletes the files that no table or history needs, and waits for that.")
  void gc(@Mixin ClientOptions options) throws IOException {
    Jobs.run(
        options,
        StartJobRequest.newBuilder()
            .setCollectGarbage(StartJobRequest.CollectGarbage.getDefaultInstance()));
  }

  @Command(description = "Lists the running jobs and the latest that have ended.")
  void jobs(@Mixin ClientOptions options) throws IOException {
    options.printer().list("jobs", Jobs.report(ask(options, Admin::listJobs)));
  }

  @Command(description = "Stops a job, and shows how it ended.")
  void cancel(
      @Mixin ClientOptions options,
      @Parameters(paramLabel = "ID", description = "An id from 'stoa admin jobs'.") String id)
      throws IOException {
    long job = Jobs.parseId(id, options);
    Job ended = ask(options, admin -> admin.cancelJob(job));
    options.printer().object(Jobs.report(List.of(ended)));
  }

  private static Report nodeReport(List<NodeStatus> nodes) {
    return Report.of(nodes)
        .text("address", NodeStatus::getAddress)
        .number("tablets", NodeStatus::getTablets)
        .number("cacheBytes", NodeStatus::getCacheBytes)
        .number("cacheLimitBytes", NodeStatus::getCacheLimitBytes)
        .text("kernels", NodeStatus::getKernels)
        .flag("draining", NodeStatus::getDraining)
        .build();
  }

  private static TableStatus tableStatus(ClientOptions options, String table) {
    TableStatus status = ask(options, admin -> admin.tableStatus(table));
    if (status.getTabletsList().stream().anyMatch(TabletSize::getAppendixUnknown)) {
      options
          .terminal()
          .err()
          .println(
              "Warning: A tablet's owner did not answer, so its uncleaned changes are not counted.");
    }
    return status;
  }

  private static <T> Report withSizes(
      Report.Builder<T> report, Function<T, List<TabletSize>> sizes, ToLongFunction<T> blocks) {
    return report
        .number("rows", sum(sizes, TabletSize::getRows))
        .number("stripes", sum(sizes, TabletSize::getStripes))
        .number("blocks", blocks)
        .number("bytes", sum(sizes, TabletSize::getBytes))
        .number("appendixEntries", sum(sizes, TabletSize::getAppendixEntries))
        .number("segments", sum(sizes, TabletSize::getSegments))
        .build();
  }

  private static <T> ToLongFunction<T> sum(
      Function<T, List<TabletSize>> sizes, ToLongFunction<TabletSize> measure) {
    return source -> sizes.apply(source).stream().mapToLong(measure).sum();
  }

  private static <T> T ask(ClientOptions options, Function<Admin, T> question) {
    try (Connection connection = options.connect()) {
      return question.apply(connection.admin());
    }
  }
}
