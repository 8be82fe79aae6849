import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.TimeUnit;
import org.apache.solr.common.cloud.SolrZkClient;
import org.apache.solr.embedded.JettyConfig;
import org.apache.solr.embedded.JettySolrRunner;
import org.apache.zookeeper.server.ServerCnxnFactory;
import org.apache.zookeeper.server.ZooKeeperServer;

/**
 * Runs Solr on loopback for launch.py. Arguments: the data folder and a port for each node; with
 * several ports the nodes form a SolrCloud. It answers each line "stop N" or "start N" of its input
 * with the line "done", and ends when its input does.
 */
public class Launcher {
  public static void main(String[] arguments) {
    try {
      run(Path.of(arguments[0]), List.of(arguments).subList(1, arguments.length));
    } catch (Throwable error) {
      error.printStackTrace();
      // Solr's threads would keep the process alive.
      Runtime.getRuntime().halt(1);
    }
    Runtime.getRuntime().halt(0);
  }

  private static void run(Path data, List<String> ports) throws Exception {
    if (ports.size() > 1) {
      System.setProperty("zkHost", startZooKeeper(data));
    }
    List<JettySolrRunner> nodes = new ArrayList<>();
    for (String port : ports) {
      JettyConfig config = JettyConfig.builder().setPort(Integer.parseInt(port)).build();
      String home = data.resolve("node" + nodes.size()).toString();
      JettySolrRunner node = new JettySolrRunner(home, new Properties(), config);
      node.start();
      nodes.add(node);
    }
    System.out.println("done");
    obey(nodes);
    for (JettySolrRunner node : nodes) {
      node.stop();
    }
  }

  private static String startZooKeeper(Path data) throws Exception {
    var folder = data.resolve("zookeeper").toFile();
    var loopback = new InetSocketAddress(InetAddress.getByName("127.0.0.1"), 0);
    ServerCnxnFactory server = ServerCnxnFactory.createFactory(loopback, 100);
    server.startup(new ZooKeeperServer(folder, folder, 3000));
    String address = "127.0.0.1:" + server.getLocalPort();
    Path security = data.resolve("node0/security.json");
    var builder = new SolrZkClient.Builder().withUrl(address).withTimeout(60, TimeUnit.SECONDS);
    try (SolrZkClient client = builder.build()) {
      byte[] rules = Files.exists(security) ? Files.readAllBytes(security) : "{}".getBytes();
      client.makePath("/security.json", rules, false, true);
    }
    return address;
  }

  private static void obey(List<JettySolrRunner> nodes) throws Exception {
    var input = new BufferedReader(new InputStreamReader(System.in));
    for (String line = input.readLine(); line != null; line = input.readLine()) {
      String[] words = line.split(" ");
      JettySolrRunner node = nodes.get(Integer.parseInt(words[1]));
      if (words[0].equals("stop")) {
        node.stop();
      } else if (!node.isRunning()) {
        node.start();
      }
      System.out.println("done");
    }
  }
}
