import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.File;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.util.*;
import org.openapitools.client.*;
import org.openapitools.client.api.*;
import org.openapitools.client.model.*;

/** Sends each case through the generated types, and prints what those types hold of the answers. */
public class Cases {
    static final ApiClient client = new ApiClient();
    static final ObjectMapper mapper = client.getObjectMapper();

    public static void main(String[] arguments) throws Exception {
        client.updateBaseUri(arguments[0]);
        var jobs = new JobsApi(client);
        var seen = new LinkedHashMap<String, Object>();
        String lastId = null;
        for (JsonNode one : mapper.readTree(new File(arguments[1]))) {
            String task = one.get("task").asText(), key = one.get("key").asText(), id = one.get("id").textValue();
            var read = new HashMap<String, Object>();
            seen.put(key, read);
            // This generator offers only the first kind of body, which is JSON.
            if (!one.get("body").isNull()) read.put("answer", post(task, one.get("body"), key));
            if (id == null) continue;
            lastId = id;
            read.put("job", jobs.getJob(id, null, null));
            read.put("result", jobs.getResult(id, null));
            read.put("table", Files.readString(jobs.getTable(id).toPath()));
            if (task.startsWith("fit_")) continue;
            JobRequest request = jobs.getRequest(id);
            read.put("again", post(task, task.equals("batch") ? mapper.valueToTree(request.getStoredBatch()) : request.getScenario(), key));
        }

        var tasks = new TasksApi(client);
        Scenario endless = mapper.readValue(new File(arguments[2]), Scenario.class);
        SimulateJob waiting = tasks.simulate(endless, null, null, null);
        var stopped = jobs.cancelJob(waiting.getId()).getSimulateJob();
        var listed = jobs.listJobs("cancelled", 1, null, "simulate", null, List.of("order:A 17")).getJobs();
        if (!Files.readString(jobs.getReport(lastId).toPath()).contains("<html")) throw new AssertionError();
        jobs.deleteJob(waiting.getId());
        seen.put("stopped", List.of(stopped.getStatus(), listed.get(0).getId().equals(waiting.getId())));
        System.out.println(mapper.writeValueAsString(seen));
    }

    static Object post(String task, Object body, String key) throws Exception {
        // The shorter of the two overloads: the body comes first, and the Idempotency-Key last.
        Method method = Arrays.stream(TasksApi.class.getMethods())
                .filter(one -> one.getName().equalsIgnoreCase(task.replace("_", "")))
                .min(Comparator.comparing(Method::getParameterCount))
                .orElseThrow();
        Object[] values = new Object[method.getParameterCount()];
        values[values.length - 1] = key;
        values[0] = body instanceof JsonNode ? mapper.convertValue(body, method.getParameterTypes()[0]) : body;
        return method.invoke(new TasksApi(client), values);
    }
}
