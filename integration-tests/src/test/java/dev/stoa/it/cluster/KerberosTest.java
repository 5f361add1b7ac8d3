package dev.stoa.it.cluster;

import static dev.stoa.cluster.config.KerberosAccount.KEYTAB;
import static dev.stoa.cluster.config.KerberosAccount.PRINCIPAL;
import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.net.HostAndPort;
import dev.stoa.client.ColumnType;
import dev.stoa.client.TableDefinition;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.it.SharedCluster;
import dev.stoa.it.cluster.Launcher.Run;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** The distribution's servers on an HDFS that needs Kerberos. */
@Timeout(300)
class KerberosTest {
  /** At zero, a connection that fails does not log in again, which would hide a lack of renewal. */
  private static final String SASL_RETRIES = "hadoop.ipc.client.connect.max.retries.on.sasl";

  @TempDir static Path hadoop;
  private static Launcher hadoopLauncher;
  private static String nameNode;

  @TempDir Path directory;
  private final List<Run> servers = new ArrayList<>();
  private Proxy kdc;
  private Installation stoa;

  @BeforeAll
  static void startHdfs() throws IOException {
    hadoopLauncher = new Launcher(hadoop, Installation.JAVA_OPTIONS);
    nameNode =
        hadoopLauncher
            .startJava("hdfs", System.getProperty("java.class.path"), SecuredHdfs.class.getName())
            .awaitReady();
  }

  @AfterAll
  static void stopHdfs() {
    hadoopLauncher.close();
  }

  @BeforeEach
  void install() throws IOException, InterruptedException {
    kdc =
        Proxy.to(
            HostAndPort.fromString("127.0.0.1:" + Files.readString(hadoop.resolve("kdc.port"))));
    Files.writeString(
        directory.resolve("krb5.conf"),
        """
        [libdefaults]
        default_realm = %1$s
        udp_preference_limit = 1
        [realms]
        %1$s = {
          kdc = %2$s
        }
        """
            .formatted(SecuredHdfs.REALM, kdc.address()));
    String root = "hdfs://" + nameNode + "/stoa/" + directory.getFileName();
    stoa = new Installation(directory, hadoop.resolve("conf"), root);
    stoa.launcher()
        .export(
            "STOA_JAVA_OPTS", Installation.JAVA_OPTIONS + " -Djava.security.krb5.conf=krb5.conf");
    stoa.settings().put("server.advertised-host", "localhost");
    stoa.settings().put(PRINCIPAL, "stoa/_HOST@" + SecuredHdfs.REALM);
    stoa.settings().put(KEYTAB, hadoop.resolve("stoa.keytab").toString());
  }

  @AfterEach
  void stop() throws IOException {
    stoa.close();
    kdc.close();
  }

  @Test
  void serversWriteAndRead() throws IOException {
    TestClient client = stoa.startCluster(servers);
    client.sdk().createTable(TableDefinition.named("t").column("n", ColumnType.BIGINT));
    Numbers.load(client.connection(), "t", 0, 2);

    assertThat(Numbers.read(client.connection(), "t")).containsExactly(0L, 1L);
    assertThat(servers).allMatch(run -> run.err().contains("as stoa/localhost@STOA.TEST"));
  }

  @Test
  @Tag("long")
  void serversOutliveTheirFirstTickets() throws IOException {
    stoa.settings().put(SASL_RETRIES, "0");
    TestClient client = stoa.startCluster(servers);
    long loggedIn = System.nanoTime();
    client.execute("CREATE TABLE early (n BIGINT PRIMARY KEY) WITH (tablets = 1)");
    client.execute("INSERT INTO early VALUES (1)");

    eventually(
        () ->
            assertThat(System.nanoTime() - loggedIn)
                .isGreaterThan(SecuredHdfs.TICKET_LIFE.toNanos()));
    client.clean("early");

    client.verify();
    assertThat(client.column("SELECT n FROM early")).containsExactly(1L);
  }

  @Test
  @Tag("long")
  void loadsBackupsAndRebuildLogInToo() throws IOException {
    TestClient client = stoa.startCluster(servers);
    stoa.succeed(client, "load", "t", "hdfs:///in/rows.csv");
    AdminRun.succeed(client, "backup", "hdfs:///stoa/backups");
    AdminRun.succeed(client, "restore", "hdfs:///stoa/backups", "--table", "t", "--as", "u");
    assertThat(client.number("SELECT SUM(n) FROM u")).isEqualTo(15);
    servers.forEach(Run::kill);

    stoa.settings().put(ClusterConfig.ZOOKEEPER_ROOT, "/empty");
    Run rebuild = stoa.start("admin", "rebuild");

    assertThat(rebuild.exit()).as(rebuild.err()).isZero();
    assertThat(stoa.startCluster(servers).number("SELECT SUM(n) FROM u")).isEqualTo(15);
  }

  @Test
  @Tag("long")
  void renewalGoesOnAfterTheKdcWasAway() throws IOException {
    stoa.settings().put(SASL_RETRIES, "0");
    TestClient client = stoa.startCluster(servers);
    client.execute("CREATE TABLE t (n BIGINT PRIMARY KEY)");

    kdc.cut();
    eventually(() -> assertThat(servers).allMatch(run -> run.err().contains("Cannot renew")));
    kdc.mend();

    eventually(() -> assertThat(AdminRun.run(client, "verify").status()).isZero());
    client.execute("INSERT INTO t VALUES (1)");
    assertThat(client.column("SELECT n FROM t")).containsExactly(1L);
  }

  @Test
  @Tag("long")
  void eachMistakeIsNamed() throws IOException {
    String keytab = stoa.settings().put(KEYTAB, "missing.keytab");
    assertThat(stoa.refusal()).contains("missing.keytab does not exist", KEYTAB);
    stoa.settings().put(KEYTAB, "krb5.conf");
    assertThat(stoa.refusal()).contains("krb5.conf is not a keytab");
    stoa.settings().put(KEYTAB, keytab);

    String principal = stoa.settings().put(PRINCIPAL, "stao/_HOST@" + SecuredHdfs.REALM);
    assertThat(stoa.refusal()).contains("no key for stao/localhost@", "only for [stoa/localhost@");
    stoa.settings().put(PRINCIPAL, principal);

    kdc.cut();
    assertThat(stoa.refusal()).contains("Cannot log in to Kerberos as stoa/localhost@");
    kdc.mend();

    String root =
        stoa.settings().put(ClusterConfig.HDFS_ROOT, SharedCluster.config().hdfsRoot() + "-open");
    assertThat(stoa.refusal()).contains("HDFS has no Kerberos");
    stoa.settings().put(ClusterConfig.HDFS_ROOT, root);

    stoa.settings().put(SASL_RETRIES, "0");
    stoa.launcher().export("HADOOP_CONF_DIR", "");
    assertThat(stoa.refusal()).contains("No common protection layer", "Check HADOOP_CONF_DIR");

    stoa.settings().keySet().removeAll(List.of(PRINCIPAL, KEYTAB));
    assertThat(stoa.refusal()).contains("HDFS needs Kerberos", PRINCIPAL);
  }
}
