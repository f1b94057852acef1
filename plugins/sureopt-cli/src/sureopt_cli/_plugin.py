import sureopt as so

SUREOPT_API = 1


@so.hookimpl
def sureopt_commands() -> so.Factories:
    return {
        "ask": "sureopt_cli._ask:ask",
        "check": "sureopt_cli._check:check",
        "compare": "sureopt_cli._compare:compare",
        "describe": "sureopt_cli._describe:describe",
        "evaluate": "sureopt_cli._evaluate:evaluate",
        "export": "sureopt_cli._export:export",
        "list": "sureopt_cli._list:list_components",
        "new-plugin": "sureopt_cli._new_plugin:new_plugin",
        "report": "sureopt_cli._compare:report",
        "solve": "sureopt_cli._solve:solve",
    }
