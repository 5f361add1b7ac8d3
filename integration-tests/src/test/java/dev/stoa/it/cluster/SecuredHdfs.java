package dev.stoa.it.cluster;

import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Properties;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.minikdc.MiniKdc;

/**
 * A KDC and an HDFS that needs it, on loopback. They have a JVM to themselves, because Hadoop's
 * login is static. The user {@code stoa} owns {@code /stoa}, and {@code /in/rows.csv} has two rows.
 */
final class SecuredHdfs {
  static final String REALM = "STOA.TEST";
  static final Duration TICKET_LIFE = Duration.ofSeconds(10);

  private static final String HDFS = "hdfs/localhost@" + REALM;
  private static final String HTTP = "HTTP/localhost@" + REALM;

  /** What servers and clients both need. */
  private static final Map<String, String> SITE =
      Map.of(
          "hadoop.security.authentication", "kerberos",
          "hadoop.rpc.protection", "privacy",
          "dfs.data.transfer.protection", "privacy",
          "dfs.namenode.kerberos.principal", HDFS,
          "dfs.replication", "1");

  private SecuredHdfs() {}

  /**
   * Leaves {@code stoa.keytab}, {@code kdc.port} and {@code conf} in the working directory, and
   * prints the NameNode's address.
   */
  public static void main(String[] args) throws Exception {
    Path directory = Path.of("").toAbsolutePath();
    MiniKdc kdc = startKdc(directory.resolve("kdc"));
    Path keytab = directory.resolve("hdfs.keytab");
    kdc.createPrincipal(keytab.toFile(), "hdfs/localhost", "HTTP/localhost");
    kdc.createPrincipal(directory.resolve("stoa.keytab").toFile(), "stoa/localhost");
    Files.writeString(directory.resolve("kdc.port"), Integer.toString(kdc.getPort()));

    MiniDFSCluster cluster =
        new MiniDFSCluster.Builder(serverSettings(keytab), directory.resolve("hdfs").toFile())
            .storagesPerDatanode(1)
            .build();
    fill(cluster.getFileSystem());

    Map<String, String> site = new HashMap<>(SITE);
    // Nearly every call opens a connection.
    site.put("ipc.client.connection.maxidletime", "100");
    site.put("hadoop.kerberos.min.seconds.before.relogin", "1");

    Installation.writeHadoopConf(directory.resolve("conf"), site);
    System.out.println("HDFS is ready at localhost:" + cluster.getNameNodePort());
    Thread.currentThread().join();
  }

  private static MiniKdc startKdc(Path directory) throws Exception {
    Properties settings = MiniKdc.createConf();
    settings.setProperty(MiniKdc.ORG_NAME, "STOA");
    settings.setProperty(MiniKdc.ORG_DOMAIN, "TEST");
    settings.setProperty(MiniKdc.MIN_TICKET_LIFETIME, "1");
    settings.setProperty(MiniKdc.MAX_TICKET_LIFETIME, Long.toString(TICKET_LIFE.toSeconds()));
    // To find a port, MiniKdc itself would bind every address.
    try (ServerSocket free = new ServerSocket(0, 0, InetAddress.getLoopbackAddress())) {
      settings.setProperty(MiniKdc.KDC_PORT, Integer.toString(free.getLocalPort()));
    }
    MiniKdc kdc = new MiniKdc(settings, Files.createDirectories(directory).toFile());
    kdc.start();
    return kdc;
  }

  private static Configuration serverSettings(Path keytab) {
    Configuration settings = new HdfsConfiguration();
    SITE.forEach(settings::set);
    settings.set("dfs.namenode.keytab.file", keytab.toString());
    settings.set("dfs.datanode.kerberos.principal", HDFS);
    settings.set("dfs.datanode.keytab.file", keytab.toString());
    settings.set("dfs.web.authentication.kerberos.principal", HTTP);
    settings.set("dfs.block.access.token.enable", "true");
    settings.set("dfs.heartbeat.interval", "250ms");
    settings.set("dfs.datanode.lifeline.interval.seconds", "3");
    settings.set("hadoop.kerberos.min.seconds.before.relogin", "1");
    // Spares the DataNode a privileged port or HTTPS.
    settings.set("ignore.secure.ports.for.testing", "true");
    return settings;
  }

  private static void fill(FileSystem hdfs) throws Exception {
    var home = new org.apache.hadoop.fs.Path("/stoa");
    hdfs.mkdirs(home, FsPermission.createImmutable((short) 0700));
    hdfs.setOwner(home, "stoa", null);
    try (OutputStream out = hdfs.create(new org.apache.hadoop.fs.Path("/in/rows.csv"))) {
      out.write("n\n7\n8\n".getBytes(StandardCharsets.UTF_8));
    }
  }
}
