import sureopt as so


@so.hookimpl
def sureopt_commands() -> so.Factories:
    return {
        "describe": "sureopt_cli._describe:describe",
        "evaluate": "sureopt_cli._evaluate:evaluate",
        "list": "sureopt_cli._list:list_components",
        "solve": "sureopt_cli._solve:solve",
    }
