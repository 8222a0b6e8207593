import json


def records(service):
    lines = service.log.read_text().split("\n")[:-1]
    return [json.loads(line) for line in lines if line.startswith("{")]


def messages(service, **ids):
    return [record["message"] for record in records(service) if ids.items() <= record.items()]
