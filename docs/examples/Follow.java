import java.time.Duration;
import java.util.*;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.serialization.StringDeserializer;

public class Follow {
    public static void main(String[] args) {
        Map<String, Object> config = Map.of(
                "bootstrap.servers", "localhost:9092",
                "group.id", "dispatch",
                "isolation.level", "read_committed",
                "auto.offset.reset", "earliest");
        try (var consumer = new KafkaConsumer<>(config, new StringDeserializer(), new StringDeserializer())) {
            consumer.subscribe(List.of("matchstream.assignments"));
            while (true) {
                consumer.poll(Duration.ofSeconds(1)).forEach(diff -> System.out.println(diff.value()));
            }
        }
    }
}
