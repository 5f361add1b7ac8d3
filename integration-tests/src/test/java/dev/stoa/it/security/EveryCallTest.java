package dev.stoa.it.security;

import static dev.stoa.it.security.SecureCluster.TABLE;
import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import com.google.protobuf.Message;
import dev.stoa.client.internal.Load;
import dev.stoa.cluster.keys.Secret;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.TableDescription;
import dev.stoa.proto.api.TabletRoute;
import dev.stoa.proto.control.Claims;
import dev.stoa.proto.rpc.Authorization;
import io.grpc.Status.Code;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Asks both kinds of server for their methods, and calls each with no credentials, with wrong ones
 * and with too few rights. A new method is held to be for servers alone until it is listed here.
 */
@Timeout(120)
class EveryCallTest {
  /**
   * Who is the first to be let in, for a request that names the shared table wherever it can, and
   * the owner's load and job.
   */
  private enum Level {
    ANYONE(""),
    USER(SecureCluster.GUEST),
    READER(SecureCluster.READER),
    WRITER(SecureCluster.WRITER),
    ADMIN(SecureCluster.OWNER),
    SERVER("");

    final String user;

    Level(String user) {
      this.user = user;
    }
  }

  /** Services and methods, without their packages. */
  private static final Map<Level, String> LEVELS =
      Map.of(
          Level.ANYONE,
          "Health",
          Level.USER,
          """
          ServerReflection FlightService Login ListUsers ListTables ListJobs ListServers ListNodes
          GetClusterStatus GetDirectPort""",
          Level.READER,
          """
          Sql GetTable GetTableStatus ListSegments KeepSnapshot StartJob.suggest
          ReadClock Scan ListStripes Get ListCommits""",
          Level.WRITER,
          """
          BeginLoad.table SettleLoad
          WritePart Write StageWrite CommitWrite RenewWrite AbortWrite SettleWrite""",
          Level.ADMIN,
          """
          CreateTable DropTable UndropTable AlterTable RenameTable BeginLoad StartJob GetJob CancelJob
          ExplainEvolution ListBackups MoveTablet DrainNode ChangeUser HdfsFiles
          RenewLoad CommitLoad AbortLoad""");

  private final SecureCluster cluster = SecureCluster.get();
  private final Set<String> usedNames = new HashSet<>();

  @Test
  void eachMethodRefusesAllWhoMayNotCallIt() throws Exception {
    TableDescription table = cluster.owner().admin().tableStatus(TABLE).getTable();
    TabletRoute tablet = table.getTablets(0);
    Job job =
        cluster
            .owner()
            .admin()
            .startJob(
                StartJobRequest.newBuilder()
                    .setClean(StartJobRequest.Clean.newBuilder().setTable(TABLE)));
    try (Load load = cluster.owner().beginLoad(TABLE)) {
      Requests requests =
          new Requests(
              Map.ofEntries(
                  entry("statement", "SELECT * FROM " + TABLE),
                  entry("table_id", table.getId()),
                  entry("GetTableRequest.id", table.getId()),
                  entry("tablet_id", tablet.getId()),
                  entry("tablet_ids", tablet.getId()),
                  entry("primary_tablet_id", tablet.getId()),
                  entry("load_id", load.invitation().getLoadId()),
                  entry("GetJobRequest.id", job.getId()),
                  entry("CancelJobRequest.id", job.getId())),
              TABLE);
      walk(cluster.leader().address(), requests);
      walk(tablet.getNode(), requests);
    }
    assertThat(usedNames)
        .containsExactlyInAnyOrder(String.join(" ", LEVELS.values()).split("\\s+", -1));
  }

  private void walk(String address, Requests requests) throws Exception {
    List<String> wrong =
        List.of(
            "",
            "Bearer",
            "Bearer !",
            "Basic !",
            new Secret("The secret of some other cluster.")
                .authorization(Claims.Kind.SERVER, "x")
                .get());
    try (RawCalls server = new RawCalls(address, cluster.trust())) {
      for (Reflection.Method method : Reflection.methods(server, login(Level.USER))) {
        for (Map.Entry<String, Message> request : requests.of(method.input()).entrySet()) {
          Level level = levelOf(method, request.getKey());
          ByteString bytes = request.getValue().toByteString();
          String label = method.fullName() + " " + request.getKey();
          for (String header : level == Level.ANYONE ? List.<String>of() : wrong) {
            assertRefused(
                server.call(method.fullName(), header, bytes), Code.UNAUTHENTICATED, label);
          }
          for (Level lower : List.of(Level.USER, Level.READER, Level.WRITER, Level.ADMIN)) {
            if (lower.compareTo(level) < 0) {
              assertRefused(
                  server.call(method.fullName(), login(lower), bytes),
                  Code.PERMISSION_DENIED,
                  label + " as " + lower);
            }
          }
        }
      }
    }
  }

  private Level levelOf(Reflection.Method method, String variant) {
    for (String name : List.of(method.name() + "." + variant, method.name(), method.service())) {
      for (Map.Entry<Level, String> level : LEVELS.entrySet()) {
        if (List.of(level.getValue().split("\\s+", -1)).contains(name)) {
          usedNames.add(name);
          return level.getKey();
        }
      }
    }
    return Level.SERVER;
  }

  private String login(Level level) {
    return Authorization.basic(level.user, cluster.password(level.user));
  }

  private static void assertRefused(RawCalls.Outcome outcome, Code code, String label) {
    assertThat(outcome.code()).as("%s: %s", label, outcome).isEqualTo(code);
    assertThat(outcome.responses()).as(label).isEmpty();
  }
}
