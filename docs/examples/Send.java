import java.util.Map;
import org.apache.kafka.clients.producer.*;
import org.apache.kafka.common.serialization.StringSerializer;

public class Send {
    public static void main(String[] args) throws Exception {
        Map<String, Object> config = Map.of("bootstrap.servers", "localhost:9092");
        try (var producer = new KafkaProducer<>(config, new StringSerializer(), new StringSerializer())) {
            for (var event : Map.of(
                    "matchstream.agents", """
                        {"type": "agent", "id": "a2"}""",
                    "matchstream.tasks", """
                        {"type": "task", "id": "t1"}""",
                    "matchstream.arcs", """
                        {"type": "arc", "agent": "a2", "task": "t1", "cost": 3.5}""").entrySet()) {
                producer.send(new ProducerRecord<>(event.getKey(), "nyc", event.getValue())).get();
            }
        }
    }
}
